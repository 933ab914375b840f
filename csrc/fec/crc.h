/* Cyclic redundancy checks of 1 to 32 bits over any number of bits, first bit highest. */
#ifndef JSCC_CRC_H
#define JSCC_CRC_H

#include "common.h"

typedef struct {
    int width;
    uint32_t polynomial, initial; /* moved up to the top of the word, as is the table */
    uint32_t table[256];
} jscc_crc;

void jscc_crc_init(jscc_crc *crc, int width, uint32_t polynomial, uint32_t initial);

/* Zero for a message that ends in its own checksum. */
uint32_t jscc_crc_remainder(const jscc_crc *crc, const uint8_t *bits, size_t count);

/* Writes the checksum of the first `count` bits behind them. */
void jscc_crc_append(const jscc_crc *crc, uint8_t *bits, size_t count);

/* What a 1 in each of `count` places adds to the remainder. */
void jscc_crc_weights(const jscc_crc *crc, uint32_t *weights, size_t count);

#endif
