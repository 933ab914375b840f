#include "cpu/cpu.h"

static void gaussian_llr(double deviation, jscc_rng *rng, const uint8_t *bits, size_t count,
                         int8_t *llr) {
    const float gain = (float)MIN(2 * LLR_UNIT / (deviation * deviation), 1e30);
    float symbols[2048];
    for (size_t at = 0; at < count; at += 2048) {
        const size_t length = MIN(count - at, 2048);
        for (size_t i = 0; i < length; i++)
            symbols[i] = (float)(1 - 2 * bits[at + i]);
        jscc_cpu()->add_gaussian(rng, (float)deviation, symbols, length);
        jscc_cpu()->quantise(symbols, length, gain, llr + at);
    }
}

void jscc_channel_llr(const jscc_channel *channel, jscc_rng *rng, uint8_t *bits, size_t count,
                      int8_t *llr) {
    if (channel->kind == JSCC_AWGN) {
        gaussian_llr(channel->noise, rng, bits, count, llr);
        return;
    }
    double p = MAX(channel->noise, 1e-9), exact = LLR_UNIT * log((1 - p) / p);
    int8_t zero = (int8_t)lrint(CLAMP(exact, 1, 127)), one = (int8_t)-zero;
    jscc_cpu()->flip_bits(rng, channel->noise, bits, count);
    for (size_t i = 0; i < count; i++)
        llr[i] = bits[i] ? one : zero;
}
