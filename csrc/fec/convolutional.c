#include "cpu/cpu.h"

static bool encode(const jscc_code *base, const uint8_t *data, size_t frames, uint8_t *words) {
    const jscc_convolutional *code = (const jscc_convolutional *)base;
    const uint8_t *keep = code->keep, *keep_end = keep + code->period * code->generators;
    const int generators = code->generators, memory = code->memory;
    const size_t k = base->data_bits, steps = code->steps;
    for (size_t f = 0; f < frames; f++, data += k) {
        const uint8_t *kept = keep;
        unsigned inputs = 0;
        for (size_t t = 0; t < steps; t++) {
            inputs = inputs >> 1 | (t < k ? data[t] & 1u : 0) << memory;
            unsigned outputs = code->outputs[inputs];
            for (int g = 0; g < generators; g++)
                if (*kept++)
                    *words++ = outputs >> g & 1;
            if (kept == keep_end)
                kept = keep;
        }
    }
    return true;
}

void jscc_depuncture(const jscc_convolutional *code, const int8_t *llr, int8_t *restrict full) {
    const int generators = code->generators, stride = 2 * code->trellis.pairs;
    if (code->code.code_bits == code->steps * stride) {
        memcpy(full, llr, code->code.code_bits);
        return;
    }
    const uint8_t *kept = code->keep, *keep_end = kept + code->period * generators;
    for (size_t t = 0; t < code->steps; t++, full += stride) {
        for (int g = 0; g < generators; g++)
            if (*kept++)
                full[g] = *llr++;
        if (kept == keep_end)
            kept = code->keep;
    }
}

static bool decode_in_rows(const jscc_convolutional *code, const int8_t *llr, size_t stride,
                           size_t frames, uint8_t *data) {
    const jscc_kernels *cpu = jscc_cpu_narrowed(8 * frames);
    const size_t rows = cpu->lanes / 8, size = depunctured_size(code), bits = code->code.data_bits;
    const size_t frame_words = code->trellis_steps << (code->trellis.memory - 4);
    int8_t *full = calloc(rows, size);
    uint16_t *decisions = allocate(round_up(MIN(frames, TRACED_TOGETHER), rows), 2 * frame_words);
    bool ok = full && decisions;
    for (size_t first = 0; ok && first < frames; first += TRACED_TOGETHER) {
        size_t count = MIN(frames - first, TRACED_TOGETHER);
        for (size_t f = 0; f < count; f += rows) {
            for (size_t i = 0; i < MIN(rows, count - f); i++)
                jscc_depuncture(code, llr + (first + f + i) * stride, full + i * size);
            cpu->viterbi_forward(&code->trellis, full, size, code->trellis_steps,
                                 decisions + f * frame_words, NULL);
        }
        cpu->viterbi_trace(decisions, code->trellis.memory, bits, (int)count, data + first * bits);
    }
    free(full), free(decisions);
    return ok;
}

/* Frames go a vector's worth at a time while they fill half the lanes, and the rest in rows. */
bool jscc_viterbi(const jscc_convolutional *code, const int8_t *llr, size_t stride, size_t frames,
                  uint8_t *data) {
    const jscc_kernels *cpu = jscc_cpu();
    const size_t lanes = cpu->lanes;
    if (code->memory >= FUSED_STEPS && code->generators <= BATCH_GENERATORS &&
        2 * frames >= lanes) {
        uint32_t *scratch = allocate(batch_scratch_words(code), sizeof *scratch);
        if (!scratch)
            return false;
        while (2 * frames >= lanes) {
            const size_t count = MIN(frames, lanes);
            cpu->viterbi_batch(code, llr, stride, count, scratch, data);
            llr += count * stride, data += count * code->code.data_bits, frames -= count;
        }
        free(scratch);
    }
    return !frames || decode_in_rows(code, llr, stride, frames, data);
}

static bool decode(const jscc_code *base, const int8_t *llr, size_t frames, uint8_t *data,
                   int32_t *effort) {
    for (size_t f = 0; f < frames; f++)
        effort[f] = 1;
    return jscc_viterbi((const jscc_convolutional *)base, llr, base->code_bits, frames, data);
}

static void destroy(jscc_code *base) {
    free(((jscc_convolutional *)base)->keep);
    free(base);
}

static void build_trellis(jscc_convolutional *code, const uint32_t *generators) {
    jscc_trellis *trellis = &code->trellis;
    trellis->memory = code->memory == 5 ? 6 : MAX(code->memory, MIN_TRELLIS_MEMORY);
    trellis->pairs = (code->generators + 1) / 2;
    trellis->symmetric = trellis->memory == code->memory;
    const int half = 1 << (trellis->memory - 1);
    for (int g = 0; g < code->generators; g++) {
        unsigned taps = 0;
        for (int age = 0; age <= code->memory; age++)
            taps |= (generators[g] >> (code->memory - age) & 1) << age;
        trellis->symmetric &= (taps & taps >> code->memory & 1) != 0;
        for (unsigned inputs = 0; inputs < 2u << code->memory; inputs++)
            code->outputs[inputs] |= (uint8_t)(__builtin_parity(inputs & generators[g]) << g);
        for (int branch = 0; branch < 4; branch++)
            for (int i = 0; i < half; i++) {
                int inputs = (i + branch / 2 * half) << 1 | (branch & 1);
                trellis->labels[g / 2][branch][i][g % 2] = (uint8_t)__builtin_parity(inputs & taps);
            }
    }
}

jscc_code *jscc_convolutional_new(const uint32_t *generators, int count, int memory,
                                  const uint8_t *keep, size_t period, size_t data_bits) {
    jscc_convolutional *code = allocate(1, sizeof *code);
    if (!code)
        return NULL;
    *code = (jscc_convolutional){.code = {.data_bits = data_bits,
                                          .batch = 32,
                                          .encode = encode,
                                          .decode = decode,
                                          .destroy = destroy},
                                 .generators = count,
                                 .memory = memory,
                                 .steps = data_bits + memory,
                                 .period = period,
                                 .keep = allocate(period, count)};
    if (!code->keep) {
        free(code);
        return NULL;
    }
    for (size_t t = 0; t < period; t++)
        for (int g = 0; g < count; g++)
            if ((code->keep[t * count + g] = keep[t * count + g]))
                code->code.code_bits += code->steps / period + (t < code->steps % period);
    build_trellis(code, generators);
    code->trellis_steps = data_bits + code->trellis.memory;
    return &code->code;
}
