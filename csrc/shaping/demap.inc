/* Exact log-likelihood ratios of the bits of amplitude symbols, with a run of symbols across the
 * lanes. It uses gaussian.inc's logarithm, and like that rounds alike everywhere. */

#define DEMAP_RUN 64
#define LEAST_SCORE -60.0f /* keeps every sum above zero, and is far beyond what a decoder takes */

/* e^x for x from LEAST_SCORE to 0, to a few parts in 10^5: 2^n times a Taylor series. */
SPECIALISED float exponential(float x) {
    const int32_t n = (int32_t)(x * 1.44269504f - 0.5f);
    const float r = x - (float)n * 0.69314718f;
    const int32_t bits = (n + 127) * (1 << 23);
    float power;
    memcpy(&power, &bits, sizeof power);
    return power * (1 + r * (1 + r * (1.0f / 2 + r * (1.0f / 6 + r * (1.0f / 24)))));
}

/* Level x has the log-likelihood x * (binary - precision * x) / 2, where `binary` is the ratio that
 * the symbol would have if it were BPSK. Bit b of symbol i, the sign first, goes to
 * llr[b * count + i]. */
static void demap(const jscc_constellation *constellation, const float *binary,
                  const float *precision, size_t count, float *llr) {
    const int depth = constellation->depth, words = 1 << depth;
    for (size_t at = 0; at < count; at += DEMAP_RUN) {
        const size_t run = MIN(count - at, DEMAP_RUN);
        float ratios[DEMAP_RUN] = {0}, precisions[DEMAP_RUN] = {0}, best[DEMAP_RUN];
        float scores[1 << MOST_DEPTH][DEMAP_RUN], sums[MOST_DEPTH][2][DEMAP_RUN];
        memcpy(ratios, binary + at, run * sizeof *ratios);
        memcpy(precisions, precision + at, run * sizeof *precisions);
        memset(sums, 0, (size_t)depth * sizeof *sums);

        for (int i = 0; i < DEMAP_RUN; i++)
            best[i] = -INFINITY;
        for (int word = 0; word < words; word++) {
            const float x = constellation->levels[word], prior = constellation->log_priors[word];
            for (int i = 0; i < DEMAP_RUN; i++) {
                scores[word][i] = 0.5f * x * (ratios[i] - precisions[i] * x) + prior;
                best[i] = MAX(scores[word][i], best[i]);
            }
        }
        for (int word = 0; word < words; word++) {
            float likely[DEMAP_RUN];
            for (int i = 0; i < DEMAP_RUN; i++)
                likely[i] = exponential(MAX(scores[word][i] - best[i], LEAST_SCORE));
            for (int b = 0; b < depth; b++) {
                float *sum = sums[b][word >> (depth - 1 - b) & 1];
                for (int i = 0; i < DEMAP_RUN; i++)
                    sum[i] += likely[i];
            }
        }
        for (int b = 0; b < depth; b++) {
            for (int i = 0; i < DEMAP_RUN; i++)
                ratios[i] = logarithm(sums[b][0][i] / sums[b][1][i]);
            memcpy(llr + (size_t)b * count + at, ratios, run * sizeof *llr);
        }
    }
}
