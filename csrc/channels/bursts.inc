/* Noise from a two-state Markov chain, 64 bits at a time. */

/* Each step maps the state s to keep & s ^ set. Such maps compose, so six doublings run all 64. */
SPECIALISED uint64_t run_chain(uint64_t from_good, uint64_t from_bad, uint64_t *state) {
    uint64_t set = from_good, keep = from_good ^ from_bad;
    for (int shift = 1; shift < 64; shift *= 2) {
        set ^= keep & set >> shift;
        keep &= keep >> shift | ~(UINT64_MAX >> shift);
    }
    uint64_t states = set ^ (keep & *state);
    *state = -(states & 1);
    return states; /* the first step is the top bit */
}

static void flip_in_bursts(jscc_rng *rng, const jscc_two_state *chain, uint8_t *bits,
                           size_t count) {
    uint64_t enters[RNG_STREAMS], leaves[RNG_STREAMS], if_good[RNG_STREAMS], if_bad[RNG_STREAMS];
    random_mask(rng, chain->enter / (chain->enter + chain->leave), enters);
    uint64_t state = -(enters[0] & 1);
    for (size_t at = 0; at < count; at += NOISE_BLOCK) {
        random_mask(rng, chain->enter, enters), random_mask(rng, chain->leave, leaves);
        random_mask(rng, chain->good, if_good), random_mask(rng, chain->bad, if_bad);
        uint64_t spread[8 * RNG_STREAMS];
        for (int i = 0; i < RNG_STREAMS; i++) {
            uint64_t bad = run_chain(enters[i], ~leaves[i], &state);
            uint64_t flips = (bad & if_bad[i]) | (~bad & if_good[i]);
            for (int byte = 0; byte < 8;
                 byte++) /* a bit to each little-endian byte, top bit first */
                spread[8 * i + byte] =
                    (flips >> (56 - 8 * byte) & 255) * 0x8040201008040201 >> 7 & 0x0101010101010101;
        }
        for (size_t i = 0; i < MIN(count - at, NOISE_BLOCK); i++)
            bits[at + i] ^= ((const uint8_t *)spread)[i];
    }
}
