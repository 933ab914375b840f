#include "quantisers/quantisers.h"

void jscc_add_table(const float *values, size_t count, float centre, float scale, float weight,
                    const float *table, int points, float *restrict totals) {
    const float shift = (float)(points / 2) - centre * scale, last = (float)(points - 2);
    for (size_t i = 0; i < count; i++) {
        const float t = values[i] * scale + shift, above = t > 0 ? t : 0;
        const int below = (int)(above < last ? above : last);
        totals[i] +=
            weight * (table[below] + (t - (float)below) * (table[below + 1] - table[below]));
    }
}

#define CERTAIN 14 /* a leading bit with a larger LLR is taken as right, which halves the work */

typedef double moments[2]; /* of some words: their probability, and that times their mean level */

/* Sums out one bit at a time: 2^bits steps, where weighing each word takes `bits` times as many. */
static float posterior_mean(const float *llr, int bits, moments *from) {
    moments sums[1 << (MOST_QUANTISER_BITS - 1)];
    int half = 1 << (bits - 1);
    for (; half && fabsf(*llr) > CERTAIN; half /= 2, llr++)
        from += half * (*llr < 0);
    for (; half; half /= 2, from = sums, llr++) {
        const double odds = expf(-CLAMP(*llr, -30.0f, 30.0f));
        for (int word = 0; word < half; word++)
            for (int k = 0; k < 2; k++)
                sums[word][k] = from[word][k] + odds * from[half + word][k];
    }
    return from[0][0] > 0 ? (float)(from[0][1] / from[0][0]) : 0;
}

/* Hard decisions all have one size, so each word's mean is worked out once. */
void jscc_posterior_means(const float *llr, size_t count, int bits, const double *chances,
                          const double *levels, float *means) {
    moments prior[1 << MOST_QUANTISER_BITS];
    float known[1 << MOST_QUANTISER_BITS];
    for (int word = 0; word < 1 << bits; word++) {
        prior[word][0] = chances[word], prior[word][1] = chances[word] * levels[word];
        known[word] = NAN;
    }
    const float size = count ? fabsf(*llr) : 0;
    for (size_t i = 0; i < count; i++, llr += bits) {
        int word = 0, hard = 1;
        for (int b = 0; b < bits; b++)
            word = 2 * word + (llr[b] < 0), hard &= fabsf(llr[b]) == size;
        if (hard && isnan(known[word]))
            known[word] = posterior_mean(llr, bits, prior);
        means[i] = hard ? known[word] : posterior_mean(llr, bits, prior);
    }
}
