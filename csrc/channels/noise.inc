/* Random bits and independent bit flips, made 512 at a time. */

#define NOISE_BLOCK (64 * RNG_STREAMS)

/* XORs the bits of `words` into the next block of one-bit-per-byte values, in a fixed order. */
SPECIALISED void xor_block(const uint64_t *words, uint8_t *bits, size_t left) {
    uint64_t spread[8][RNG_STREAMS];
    for (int shift = 0; shift < 8; shift++)
        for (int i = 0; i < RNG_STREAMS; i++)
            spread[shift][i] = words[i] >> shift & 0x0101010101010101;
    const uint8_t *flips = (const uint8_t *)spread;
    for (size_t i = 0; i < MIN(left, NOISE_BLOCK); i++)
        bits[i] ^= flips[i];
}

static void random_bits(jscc_rng *rng, uint8_t *bits, size_t count) {
    memset(bits, 0, count);
    for (size_t at = 0; at < count; at += NOISE_BLOCK) {
        uint64_t words[RNG_STREAMS];
        rng_next(rng, words);
        xor_block(words, bits + at, count - at);
    }
}

/* A bit is set when its own uniform number is below `probability`. All 512 comparisons run
 * together, one binary digit per round, and each round settles half of those still open. That is
 * exact to 2^-64 and takes about eleven rounds whatever the probability. */
static void random_mask(jscc_rng *rng, double probability, uint64_t *restrict mask) {
    uint64_t open[RNG_STREAMS], digits[RNG_STREAMS], any_open = 1;
    memset(open, 0xFF, sizeof open);
    memset(mask, probability < 1 ? 0 : 0xFF, sizeof open);
    for (uint64_t rest = probability < 1 ? (uint64_t)(probability * 0x1p64) : 0; rest && any_open;
         rest <<= 1) {
        uint64_t digit = -(rest >> 63);
        rng_next(rng, digits);
        any_open = 0;
#pragma GCC unroll 1
        for (int i = 0; i < RNG_STREAMS; i++) {
            mask[i] |= open[i] & digit & ~digits[i];
            open[i] &= ~(digits[i] ^ digit);
            any_open |= open[i];
        }
    }
}

static void flip_bits(jscc_rng *rng, double probability, uint8_t *bits, size_t count) {
    for (size_t at = 0; at < count; at += NOISE_BLOCK) {
        uint64_t flips[RNG_STREAMS];
        random_mask(rng, probability, flips);
        xor_block(flips, bits + at, count - at);
    }
}
