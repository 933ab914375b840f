/* VOLK's add-compare-select kernel for the (133, 171) code, plus a traceback. */
#include <stdint.h>
#include <string.h>
#include <volk/volk.h>

/* `symbols` run from 0 (a certain 0) to 255 (a certain 1). */
void decode(uint8_t *symbols, int frames, int bits, uint8_t *data) {
    static const unsigned taps[2] = {0155, 0117}; /* with the newest input lowest */
    uint8_t *work = volk_malloc(3 * 64, 64), *before = work, *after = work + 64, *labels = work + 128;
    uint64_t *decisions = volk_malloc(8 * (bits + 6), 64);
    for (int g = 0; g < 2; g++)
        for (unsigned state = 0; state < 32; state++)
            labels[32 * g + state] = __builtin_parity(2 * state & taps[g]) ? 255 : 0;

    for (int f = 0; f < frames; f++, symbols += 2 * (bits + 6), data += bits) {
        memset(before, 63, 64);
        before[0] = 0;
        memset(decisions, 0, 8 * (bits + 6));
        volk_8u_x4_conv_k7_r2_8u(after, before, symbols, (uint8_t *)decisions, bits, 6, labels);
        unsigned state = 0;
        for (int t = bits - 1; t >= 0; t--) {
            unsigned oldest = decisions[t + 6] >> state & 1;
            data[t] = oldest;
            state = state >> 1 | oldest << 5;
        }
    }
    volk_free(work);
    volk_free(decisions);
}
