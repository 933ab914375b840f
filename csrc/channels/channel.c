#include "cpu/cpu.h"

void jscc_channel_llr(const jscc_channel *channel, jscc_rng *rng, uint8_t *bits, size_t count,
                      int8_t *llr) {
    double p = MAX(channel->noise, 1e-9), exact = LLR_UNIT * log((1 - p) / p);
    int8_t zero = (int8_t)lrint(CLAMP(exact, 1, 127)), one = (int8_t)-zero;
    jscc_cpu()->flip_bits(rng, channel->noise, bits, count);
    for (size_t i = 0; i < count; i++)
        llr[i] = bits[i] ? one : zero;
}
