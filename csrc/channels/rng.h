/* The project's own integer generators. */
#ifndef JSCC_RNG_H
#define JSCC_RNG_H

#include "common.h"

/* SplitMix64. It defines interleavers and parity matrices, so it is part of the format. */
static inline uint64_t splitmix(uint64_t *state) {
    uint64_t z = *state += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return z ^ z >> 31;
}

static inline uint32_t random_below(uint64_t *state, uint32_t limit) {
    return (uint32_t)((splitmix(state) >> 32) * limit >> 32);
}

/* Uniform in [0, 1). */
static inline double random_fraction(uint64_t *state) {
    return (double)(splitmix(state) >> 11) * 0x1p-53;
}

static inline void shuffle(uint32_t *items, uint32_t count, uint64_t *state) {
    for (uint32_t i = count; i > 1; i--) {
        uint32_t j = random_below(state, i), last = items[i - 1];
        items[i - 1] = items[j];
        items[j] = last;
    }
}

/* Noise comes from xoshiro256++ streams run side by side. Their number is the same on every level,
 * so a seed means the same noise everywhere. */
#define RNG_STREAMS 8

typedef struct {
    uint64_t s[4][RNG_STREAMS];
} jscc_rng;

static inline void jscc_rng_seed(jscc_rng *rng, uint64_t seed) {
    for (int word = 0; word < 4; word++)
        for (int i = 0; i < RNG_STREAMS; i++)
            rng->s[word][i] = splitmix(&seed);
}

SPECIALISED void rng_next(jscc_rng *restrict rng, uint64_t *restrict out) {
    uint64_t(*s)[RNG_STREAMS] = rng->s;
#pragma GCC unroll 1 /* left as a loop, it is vectorised */
    for (int i = 0; i < RNG_STREAMS; i++) {
        uint64_t sum = s[0][i] + s[3][i], shifted = s[1][i] << 17;
        out[i] = (sum << 23 | sum >> 41) + s[0][i];
        s[2][i] ^= s[0][i];
        s[3][i] ^= s[1][i];
        s[1][i] ^= s[2][i];
        s[0][i] ^= s[3][i];
        s[2][i] ^= shifted;
        s[3][i] = s[3][i] << 45 | s[3][i] >> 19;
    }
}

#endif
