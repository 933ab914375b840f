/* The reference turbo decoder: the BCJR algorithm in double precision. It works on probabilities,
 * rescaled at each step, which is exact log-MAP without the logarithms. */
#include "fec/turbo.h"

#define MOST_STATES (1 << MAX_TURBO_MEMORY)
#define CERTAIN 1e20 /* likelihood ratios stay within this, so no product leaves a double */

/* All values are ratios P(1) / P(0). `input` is replaced by the extrinsic ratios. */
static void bcjr(jscc_rsc rsc, size_t steps, bool terminated, double *input, const double *parity,
                 double *betas) {
    const unsigned states = 1u << rsc.memory;
    uint8_t in[2 * MOST_STATES], out[2 * MOST_STATES];
    for (unsigned reg = 0; reg < 2 * states; reg++)
        in[reg] = (uint8_t)rsc_input(rsc, reg), out[reg] = (uint8_t)rsc_parity(rsc, reg);

    for (unsigned s = 0; s < states; s++)
        betas[steps * states + s] = s == 0 || !terminated;
    for (size_t t = steps; t--;) {
        const double u[2] = {1, input[t]}, p[2] = {1, parity[3 * t]};
        double *beta = betas + t * states, total = 0;
        memset(beta, 0, states * sizeof *beta);
        for (unsigned reg = 0; reg < 2 * states; reg++)
            beta[reg >> 1] += u[in[reg]] * p[out[reg]] * beta[states + (reg & (states - 1))];
        for (unsigned s = 0; s < states; s++)
            total += beta[s];
        for (unsigned s = 0; s < states; s++)
            beta[s] /= total;
    }

    double alpha[MOST_STATES] = {1};
    for (size_t t = 0; t < steps; t++) {
        const double u[2] = {1, input[t]}, p[2] = {1, parity[3 * t]};
        double next[MOST_STATES] = {0}, by_input[2] = {1e-300, 1e-300}, total = 0;
        for (unsigned reg = 0; reg < 2 * states; reg++) {
            double weight = alpha[reg >> 1] * p[out[reg]];
            next[reg & (states - 1)] += weight * u[in[reg]];
            by_input[in[reg]] += weight * betas[(t + 1) * states + (reg & (states - 1))];
            total += weight * u[in[reg]];
        }
        for (unsigned s = 0; s < states; s++)
            alpha[s] = next[s] / total;
        input[t] = CLAMP(by_input[1] / by_input[0], 1 / CERTAIN, CERTAIN);
    }
}

static int32_t decode_frame(const jscc_turbo *code, const int8_t *llr, double *work,
                            uint8_t *bits) {
    const jscc_turbo_options *options = &code->options;
    const size_t steps = code->steps;
    double *received = work, *first = work + 3 * steps, *second = first + steps;
    double *betas = second + steps;
    memset(received, 0, 3 * steps * sizeof *received);
    for (size_t i = 0; i < code->code.code_bits; i++)
        received[code->sent[i]] += llr[i];
    for (size_t i = 0; i < 3 * steps; i++)
        received[i] = exp(-CLAMP(received[i], -255, 255) / LLR_UNIT);
    for (size_t t = 0; t < steps; t++)
        first[t] = received[3 * t];

    for (int iteration = 1; iteration <= options->iterations; iteration++) {
        bcjr(options->rsc, steps, true, first, received + 1, betas);
        for (size_t t = 0; t < steps; t++)
            second[t] = received[3 * code->interleaver[t]] * first[code->interleaver[t]];
        bcjr(options->rsc, steps, false, second, received + 2, betas);
        for (size_t t = 0; t < steps; t++) {
            size_t at = code->interleaver[t];
            bits[at] = received[3 * at] * first[at] * second[t] > 1;
            first[at] = received[3 * at] * second[t];
        }
        if (options->crc.width &&
            !jscc_crc_remainder(&options->crc, bits, steps - options->rsc.memory))
            return iteration;
    }
    return options->crc.width ? -options->iterations : options->iterations;
}

bool jscc_turbo_decode_exactly(const jscc_turbo_batch *batch) {
    bool ok = true;
    for (size_t f = 0; ok && f < batch->frames; f++) {
        const jscc_turbo *code = batch->codes[f];
        double *work =
            allocate(code->steps + 1, (5 + (1 << code->options.rsc.memory)) * sizeof *work);
        uint8_t *bits = allocate(code->steps, 1);
        if ((ok = work && bits)) {
            batch->effort[f] =
                decode_frame(code, batch->llr + f * code->code.code_bits, work, bits);
            memcpy(batch->data + f * batch->stride, bits, code->code.data_bits);
        }
        free(work), free(bits);
    }
    return ok;
}
