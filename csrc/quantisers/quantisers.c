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

/* Sums out one bit at a time: 2^bits steps, where weighing each word takes `bits` times as many.
 * LLRs are held to +-30, so that a product of twelve odds stays far within a double's range. */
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

/* Hard decisions all have one size, so the mean of each such word is worked out once. */
typedef struct {
    int bits;
    float hard_size;
    moments prior[1 << MOST_QUANTISER_BITS];
    float known[1 << MOST_QUANTISER_BITS];
} estimator;

static void prepare(estimator *e, int bits, const double *chances, const double *levels,
                    float hard_size) {
    e->bits = bits, e->hard_size = hard_size;
    for (int word = 0; word < 1 << bits; word++) {
        e->prior[word][0] = chances[word], e->prior[word][1] = chances[word] * levels[word];
        e->known[word] = NAN;
    }
}

SPECIALISED float estimate(estimator *e, const float *llr) {
    int word = 0;
    for (int b = 0; b < e->bits; b++) {
        if (fabsf(llr[b]) != e->hard_size)
            return posterior_mean(llr, e->bits, e->prior);
        word = 2 * word + (llr[b] < 0);
    }
    if (isnan(e->known[word]))
        e->known[word] = posterior_mean(llr, e->bits, e->prior);
    return e->known[word];
}

void jscc_posterior_means(const float *llr, size_t count, int bits, const double *chances,
                          const double *levels, float *means) {
    estimator e;
    prepare(&e, bits, chances, levels, count ? fabsf(*llr) : 0);
    for (size_t i = 0; i < count; i++)
        means[i] = estimate(&e, llr + i * bits);
}

void jscc_decode_blocks(const jscc_mode *mode, const float *llr, const int64_t *places,
                        size_t count, float *blocks) {
    size_t rate = 0, first = 0;
    for (size_t k = 0; k < mode->size; k++)
        rate += mode->bits[k];
    for (size_t i = 0; i < count; i++)
        memcpy(blocks + places[i] * mode->size, mode->centres, mode->size * sizeof *blocks);
    estimator e;
    for (int bits = 1; count && first < rate; bits++) {
        prepare(&e, bits, mode->chances + (1 << bits), mode->levels + (1 << bits), fabsf(*llr));
        for (size_t k = 0; k < mode->size; k++) {
            if (mode->bits[k] != bits)
                continue;
            for (size_t i = 0; i < count; i++)
                blocks[places[i] * mode->size + k] +=
                    estimate(&e, llr + i * rate + first) * (float)mode->deviations[k];
            first += bits;
        }
    }
}
