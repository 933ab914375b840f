/* Scalar quantisers on noisy channels. */
#ifndef JSCC_QUANTISERS_H
#define JSCC_QUANTISERS_H

#include "common.h"

#define MOST_QUANTISER_BITS 12

/* Adds to totals[i] a function of values[i]: weight * table(t), for t = (value - centre) * scale +
 * points / 2, with the table read as straight lines that go on beyond both its ends. */
void jscc_add_table(const float *values, size_t count, float centre, float scale, float weight,
                    const float *table, int points, float *totals);

/* The mean of `levels` for each of `count` words, given the LLRs of its `bits` bits, the most
 * significant first, and how likely each word was before. */
void jscc_posterior_means(const float *llr, size_t count, int bits, const double *chances,
                          const double *levels, float *means);

/* A block's coefficients, each with the quantiser of its number of bits. A block is sent as the
 * words of those with one bit, then of those with two, and so on. */
typedef struct {
    size_t size;
    const int64_t *bits;
    const float *centres;
    const double *deviations;
    const double *chances, *levels; /* word w of b bits is at 2^b + w */
} jscc_mode;

/* Block i goes to blocks[places[i]][size]. */
void jscc_decode_blocks(const jscc_mode *mode, const float *llr, const int64_t *places,
                        size_t count, float *blocks);

#endif
