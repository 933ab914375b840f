/* What every channel code offers, and the Monte Carlo loop that measures any of them. */
#ifndef JSCC_CODE_H
#define JSCC_CODE_H

#include "channels/channel.h"

typedef struct jscc_code jscc_code;

/* A code is immutable once made, so any number of threads may use it. Bits take a byte each. */
struct jscc_code {
    size_t data_bits, code_bits;
    size_t batch; /* how many frames make decode() efficient */

    /* Both return false when memory runs out. effort[f] is the number of paths or iterations that
     * frame f took, negated if the decoder knows that it failed. */
    bool (*encode)(const jscc_code *code, const uint8_t *data, size_t frames, uint8_t *words);
    bool (*decode)(const jscc_code *code, const int8_t *llr, size_t frames, uint8_t *data,
                   int32_t *effort);
    void (*destroy)(jscc_code *code);
};

typedef struct {
    uint64_t bit_errors;
    uint64_t block_errors; /* wrong, or given up on */
    uint64_t undetected;   /* wrong, yet passed as right */
} jscc_error_counts;

/* Encodes, transmits and decodes `frames` frames of random data. */
bool jscc_measure(const jscc_code *code, const jscc_channel *channel, uint64_t seed, size_t frames,
                  jscc_error_counts *counts);

#endif
