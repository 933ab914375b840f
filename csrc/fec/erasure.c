#include "fec/erasure.h"

#define ORDER 65535

/* The powers repeat once, so that logarithms add without reduction, and are then zero, which is
 * where the "logarithm" of zero points. */
static uint16_t powers[3 * ORDER], logarithms[ORDER + 1];
#define LOGARITHM_OF_ZERO (2 * ORDER)

void jscc_erasure_init(void) {
    for (uint32_t i = 0, value = 1; i < ORDER; i++) {
        powers[i] = powers[ORDER + i] = (uint16_t)value;
        logarithms[value] = (uint16_t)i;
        value = value << 1 ^ (value >> 15 ? FIELD_POLYNOMIAL : 0);
    }
}

static void walsh_hadamard(uint32_t *values, size_t count) {
    for (size_t half = 1; half < count; half *= 2)
        for (size_t start = 0; start < count; start += 2 * half)
            for (size_t i = start; i < start + half; i++) {
                const uint32_t a = values[i], b = values[i + half];
                values[i] = (a + b) % ORDER, values[i + half] = (a + ORDER - b) % ORDER;
            }
}

/* For every x below `size`, the logarithm of the product of x - p over the known places p but x.
 * Subtraction is XOR, so that is a convolution which the Walsh-Hadamard transform makes a product.
 */
static void log_products(const uint16_t *known, size_t k, size_t size, uint32_t *out) {
    uint32_t *logs = out + size;
    for (size_t x = 0; x < size; x++)
        out[x] = 0, logs[x] = logarithms[x];
    for (size_t i = 0; i < k; i++)
        out[known[i]] = 1;
    walsh_hadamard(out, size), walsh_hadamard(logs, size);
    for (size_t x = 0; x < size; x++) /* 65536 / size undoes the transforms' gain, as 65536 is 1 */
        out[x] = (uint32_t)((uint64_t)out[x] * logs[x] * (65536 / size) % ORDER);
    walsh_hadamard(out, size);
}

/* Lagrange's formula in its barycentric form. */
bool jscc_interpolate(const uint16_t *known, const uint16_t *shares, size_t k,
                      const uint16_t *wanted, uint16_t *found, size_t count, size_t width) {
    uint32_t places = 0;
    for (size_t i = 0; i < k + count; i++)
        places |= i < k ? known[i] : wanted[i - k];
    const size_t size = (size_t)1 << (32 - __builtin_clz(places | 1));
    uint32_t *products = allocate(2 * size + k * (width + 1), sizeof *products);
    if (!products)
        return false;
    uint32_t *weights = products + 2 * size, *columns = weights + k;
    log_products(known, k, size, products);
    for (size_t i = 0; i < k; i++)
        for (size_t j = 0; j < width; j++) {
            const uint16_t value = shares[i * width + j];
            columns[j * k + i] = value ? logarithms[value] : LOGARITHM_OF_ZERO;
        }
    for (size_t t = 0; t < count; t++) {
        for (size_t i = 0; i < k; i++)
            weights[i] = (products[wanted[t]] + 2 * ORDER - products[known[i]] -
                          logarithms[wanted[t] ^ known[i]]) %
                         ORDER;
        for (size_t j = 0; j < width; j++) {
            uint16_t sum = 0;
            for (size_t i = 0; i < k; i++)
                sum ^= powers[weights[i] + columns[j * k + i]];
            found[t * width + j] = sum;
        }
    }
    free(products);
    return true;
}
