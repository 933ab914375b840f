/* Probabilistic amplitude shaping: a distribution matcher, and a demapper that knows the priors.
 *
 * The matcher is Schulte and Böcherer's constant-composition one, in whole numbers. The data is a
 * binary fraction in [0, 1). That interval is divided among the sequences in which amplitude a comes
 * counts[a] times, as an arithmetic coder would, and the data picks the part that it lies in. The
 * parts are too narrow to hold two data words, so the sequence gives the data back. */
#ifndef JSCC_SHAPING_H
#define JSCC_SHAPING_H

#include "common.h"

#define MOST_DEPTH 5
#define MOST_AMPLITUDES (1 << (MOST_DEPTH - 1))
#define MOST_MATCHED (1 << 18) /* amplitudes in a sequence; see matcher.c for why */

typedef struct {
    int kinds;
    uint32_t counts[MOST_AMPLITUDES];
} jscc_composition;

/* How many data bits a sequence holds: at most two fewer than the logarithm of their number. */
size_t jscc_matcher_bits(jscc_composition composition);

/* Bits take a byte each. There may be no more than jscc_matcher_bits of them. */
void jscc_match_amplitudes(jscc_composition composition, const uint8_t *bits, size_t count,
                           uint8_t *amplitudes);

/* The inverse. False if the amplitudes are not of this composition, or memory runs out. */
bool jscc_unmatch_amplitudes(jscc_composition composition, const uint8_t *amplitudes, uint8_t *bits,
                             size_t count);

/* Levels and the logarithms of their probabilities, by the word of `depth` bits that each carries. */
typedef struct {
    int depth;
    float levels[1 << MOST_DEPTH], log_priors[1 << MOST_DEPTH];
} jscc_constellation;

#endif
