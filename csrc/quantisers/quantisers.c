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

/* Sums out one bit at a time, which takes 2^bits steps where weighing each word takes `bits` more.
 */
void jscc_posterior_means(const float *llr, size_t count, int bits, const double *chances,
                          const double *levels, float *means) {
    double prior[1 << MOST_QUANTISER_BITS][2], sums[1 << (MOST_QUANTISER_BITS - 1)][2];
    for (int word = 0; word < 1 << bits; word++)
        prior[word][0] = chances[word], prior[word][1] = chances[word] * levels[word];
    for (size_t i = 0; i < count; i++) {
        double(*from)[2] = prior;
        for (int half = 1 << (bits - 1); half; half /= 2, from = sums, llr++) {
            const double odds = expf(-CLAMP(*llr, -30.0f, 30.0f));
            for (int word = 0; word < half; word++)
                for (int k = 0; k < 2; k++)
                    sums[word][k] = from[word][k] + odds * from[half + word][k];
        }
        means[i] = sums[0][0] > 0 ? (float)(sums[0][1] / sums[0][0]) : 0;
    }
}
