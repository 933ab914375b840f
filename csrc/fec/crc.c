#include "fec/crc.h"

static uint32_t shift_once(const jscc_crc *crc, uint32_t state) {
    return state << 1 ^ (crc->polynomial & -(state >> 31));
}

void jscc_crc_init(jscc_crc *crc, int width, uint32_t polynomial, uint32_t initial) {
    crc->width = width;
    crc->polynomial = polynomial << (32 - width);
    crc->initial = initial << (32 - width);
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t state = byte << 24;
        for (int i = 0; i < 8; i++)
            state = shift_once(crc, state);
        crc->table[byte] = state;
    }
}

uint32_t jscc_crc_remainder(const jscc_crc *crc, const uint8_t *bits, size_t count) {
    uint32_t state = crc->initial;
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        /* The product gathers eight little-endian 0/1 bytes in its top byte, with no carries. */
        uint64_t eight;
        memcpy(&eight, bits + i, 8);
        state = state << 8 ^ crc->table[state >> 24 ^ eight * 0x8040201008040201 >> 56];
    }
    for (; i < count; i++)
        state = shift_once(crc, state ^ (uint32_t)bits[i] << 31);
    return state >> (32 - crc->width);
}

void jscc_crc_append(const jscc_crc *crc, uint8_t *bits, size_t count) {
    uint32_t checksum = jscc_crc_remainder(crc, bits, count);
    for (int i = 0; i < crc->width; i++)
        bits[count + i] = checksum >> (crc->width - 1 - i) & 1;
}

void jscc_crc_weights(const jscc_crc *crc, uint32_t *weights, size_t count) {
    for (uint32_t state = 1u << 31; count--;) {
        state = shift_once(crc, state);
        weights[count] = state >> (32 - crc->width);
    }
}
