#include "picture/picture.h"

uint64_t jscc_squared_error(const uint8_t *a, const uint8_t *b, size_t count) {
    const size_t run = 32768; /* so many squares fit in 31 bits */
    uint64_t total = 0;
    for (size_t first = 0; first < count; first += run) {
        int32_t sum = 0;
        for (size_t i = first; i < MIN(count, first + run); i++) {
            int16_t difference = (int16_t)(a[i] - b[i]);
            sum += difference * difference;
        }
        total += (uint64_t)sum;
    }
    return total;
}
