/* Detection of a binary Markov source behind additive Markov noise (Burlina and Alajaji).
 *
 * Once y is received, a source bit x fixes the noise bit z = x ^ y. So one trellis of two states
 * carries the memory of both. Each row is one sequence. It starts after a 0, with the noise in its
 * stationary distribution, and the first row has zeros above it. */
#ifndef JSCC_DETECTION_H
#define JSCC_DETECTION_H

#include "common.h"

typedef struct {
    const float *received; /* negative for 1, and zero if erased */
    size_t rows, columns, model_count;
    const uint16_t *models;     /* of each bit; NULL for model 0 throughout */
    const double (*ones)[2][2]; /* [model][previous bit][bit above]: the probability of a 1 */
    double flips[2];            /* [previous noise bit]: the probability of an error */
    bool soft;                  /* `received` holds LLRs, which take the place of `flips` */
} jscc_detection;

/* Writes each bit's posterior probability of being 1 or, with `sequence`, the most probable
 * sequence. What was found for the row above is its context. False when memory runs out. */
bool jscc_detect(const jscc_detection *problem, bool sequence, float *out);

#endif
