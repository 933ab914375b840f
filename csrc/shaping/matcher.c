/* The interval's width is kept from 2^61 to 2^62. With n amplitudes to come, each gets one n-th of
 * it, rounded down, and the last kind that remains also gets what the rounding left. That widens a
 * part by less than n^2 / 2^61 of itself, and over 2^18 steps by less than 1%. The one bit that
 * jscc_matcher_bits leaves unused more than covers it. */
#include "shaping/shaping.h"

#define PRECISION 62
#define WHOLE ((uint64_t)1 << PRECISION)
#define DIGIT 32 /* bits in a digit of the interval's lower end */

static uint32_t total(const jscc_composition *composition) {
    uint32_t sum = 0;
    for (int a = 0; a < composition->kinds; a++)
        sum += composition->counts[a];
    return sum;
}

/* The doublings that bring a width back above half of WHOLE. */
static int doublings(uint64_t width) { return __builtin_clzll(width - 1) - (64 - PRECISION); }

size_t jscc_matcher_bits(jscc_composition composition) {
    /* Every sequence has the same probability. This follows that of the sorted one. */
    uint64_t width = WHOLE;
    size_t bits = 0;
    uint32_t left = total(&composition);
    for (int a = 0; a < composition.kinds; a++)
        for (uint32_t count = composition.counts[a]; count > 0; count--, left--) {
            width = width / left * count;
            const int shift = doublings(width);
            width <<= shift;
            bits += (size_t)shift;
        }
    return bits ? bits - 1 : 0;
}

void jscc_match_amplitudes(jscc_composition composition, const uint8_t *bits, size_t count,
                           uint8_t *amplitudes) {
    uint32_t *counts = composition.counts;
    uint64_t width = WHOLE;
    uint64_t offset = 0; /* of the data from the interval's lower end */
    size_t taken = 0;
    int wanted = PRECISION;
    for (uint32_t left = total(&composition); left > 0; left--) {
        for (; wanted > 0; wanted--, taken++)
            offset = offset << 1 | (taken < count ? bits[taken] & 1 : 0);
        const uint64_t unit = width / left;
        uint32_t below = 0;
        int a = 0;
        while (below + counts[a] < left && unit * (below + counts[a]) <= offset)
            below += counts[a++];
        offset -= unit * below;
        width = below + counts[a] == left ? width - unit * below : unit * counts[a];
        counts[a]--;
        *amplitudes++ = (uint8_t)a;
        wanted = doublings(width);
        width <<= wanted;
    }
}

/* Adds value * 2^-end to a fraction whose digit i has the weight 2^-(DIGIT * i). Each digit has 64
 * bits, so that carries can wait until the end. */
static void add_at(uint64_t *digits, uint64_t value, size_t end) {
    const size_t last = round_up(end, DIGIT) / DIGIT;
    const unsigned shift = (unsigned)(last * DIGIT - end);
    const uint64_t low = (value & UINT32_MAX) << shift, high = (value >> DIGIT) << shift;
    digits[last] += low & UINT32_MAX;
    digits[last - 1] += (low >> DIGIT) + (high & UINT32_MAX);
    digits[last - 2] += high >> DIGIT;
}

bool jscc_unmatch_amplitudes(jscc_composition composition, const uint8_t *amplitudes, uint8_t *bits,
                             size_t count) {
    uint32_t *counts = composition.counts;
    /* No sequence is much less likely than the sorted one: see the top of this file. */
    const size_t most_bits = MAX(jscc_matcher_bits(composition), count) + 2 * PRECISION;
    const size_t length = most_bits / DIGIT + 2;
    uint64_t *digits = calloc(length, sizeof *digits);
    if (!digits)
        return false;

    uint64_t width = WHOLE;
    size_t end = PRECISION;
    for (uint32_t left = total(&composition); left > 0; left--) {
        const int a = *amplitudes++;
        if (a >= composition.kinds || counts[a] == 0) {
            free(digits);
            return false;
        }
        const uint64_t unit = width / left;
        uint32_t below = 0;
        for (int smaller = 0; smaller < a; smaller++)
            below += counts[smaller];
        add_at(digits, unit * below, end);
        width = below + counts[a] == left ? width - unit * below : unit * counts[a];
        counts[a]--;
        const int shift = doublings(width);
        width <<= shift;
        end += (size_t)shift;
    }

    /* The data is the first word at or above the lower end. So add all but one step, and cut. */
    for (size_t i = count; i < (length - 1) * DIGIT; i++)
        digits[1 + i / DIGIT] += (uint64_t)1 << (DIGIT - 1 - i % DIGIT);
    for (size_t i = length - 1; i > 0; i--)
        digits[i - 1] += digits[i] >> DIGIT;
    for (size_t i = 0; i < count; i++)
        bits[i] = digits[1 + i / DIGIT] >> (DIGIT - 1 - i % DIGIT) & 1;
    free(digits);
    return true;
}
