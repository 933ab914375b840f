/* The parameters of channels, and memoryless ones as the Monte Carlo loop sees them. */
#ifndef JSCC_CHANNEL_H
#define JSCC_CHANNEL_H

#include "channels/rng.h"

/* Decoders take log-likelihood ratios as int8, in steps of 1 / LLR_UNIT. */
#define LLR_UNIT 8

typedef enum { JSCC_BSC, JSCC_AWGN } jscc_channel_kind;

typedef struct {
    jscc_channel_kind kind;
    double noise; /* the probability of a flip, or the standard deviation beside symbols of +-1 */
} jscc_channel;

/* A Markov chain that enters and leaves its bad state, and the error rates of the two states. */
typedef struct {
    double enter, leave, good, bad;
} jscc_two_state;

/* Sends `bits` through the channel, overwriting them, and writes what a receiver would see. */
void jscc_channel_llr(const jscc_channel *channel, jscc_rng *rng, uint8_t *bits, size_t count,
                      int8_t *llr);

#endif
