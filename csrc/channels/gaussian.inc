/* Gaussian noise by Box and Muller, with polynomials that vectorise and round alike everywhere.
 * They are good to a few parts in 10^7, and the tails reach 6.6 standard deviations. */

#define PAIRS 64

SPECIALISED float logarithm(float x) {
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    const int32_t exponent = (bits - 0x3F3504F3) >> 23; /* leaves a factor from 0.707 to 1.414 */
    bits -= exponent * (1 << 23);
    memcpy(&x, &bits, sizeof bits);
    const float s = (x - 1) / (x + 1), s2 = s * s;
    return (float)exponent * 0.69314718f +
           s * (2 + s2 * (2.0f / 3 + s2 * (2.0f / 5 + s2 * (2.0f / 7))));
}

/* Adds `deviation` times a standard normal number to each value. */
static void add_gaussian(jscc_rng *rng, float deviation, float *values, size_t count) {
    for (size_t at = 0; at < count; at += 2 * PAIRS) {
        uint64_t words[PAIRS];
        int32_t halves[2][PAIRS];
        float noise[2 * PAIRS];
        for (int i = 0; i < PAIRS; i += RNG_STREAMS)
            rng_next(rng, words + i);
        memcpy(halves, words, sizeof words);
        for (int i = 0; i < PAIRS; i++) {
            const float uniform = ((float)(halves[0][i] & INT32_MAX) + 0.5f) * 0x1p-31f;
            const float radius = deviation * sqrtf(fabsf(2 * logarithm(uniform)));
            /* An angle within a quarter turn, doubled, and one more bit for the other half. */
            const float a = (float)halves[1][i] * (0x1p-31f * 0.78539816f), a2 = a * a;
            const float sine = a * (1 - a2 * (1.0f / 6 - a2 * (1.0f / 120 - a2 * (1.0f / 5040))));
            const float cosine = sqrtf(1 - sine * sine);
            noise[i] = (halves[0][i] < 0 ? -radius : radius) * (1 - 2 * sine * sine);
            noise[PAIRS + i] = radius * 2 * sine * cosine;
        }
        for (size_t i = 0; i < MIN(count - at, 2 * PAIRS); i++)
            values[at + i] += noise[i];
    }
}
