#include "cpu/cpu.h"

static void count_errors(const uint8_t *sent, const uint8_t *decoded, size_t bits, bool passed,
                         jscc_error_counts *counts) {
    uint32_t errors = 0;
    for (size_t i = 0; i < bits; i++)
        errors += sent[i] ^ decoded[i];
    counts->bit_errors += errors;
    counts->block_errors += errors || !passed;
    counts->undetected += errors && passed;
}

bool jscc_measure(const jscc_code *code, const jscc_channel *channel, uint64_t seed, size_t frames,
                  jscc_error_counts *counts) {
    size_t k = code->data_bits, n = code->code_bits, most = code->batch;
    uint8_t *sent = allocate(most, k), *decoded = allocate(most, k), *words = allocate(most, n);
    int8_t *llr = allocate(most, n);
    int32_t *effort = allocate(most, sizeof *effort);
    bool ok = sent && decoded && words && llr && effort;

    jscc_rng rng;
    jscc_rng_seed(&rng, seed);
    *counts = (jscc_error_counts){0};
    for (size_t done = 0; ok && done < frames; done += most) {
        size_t batch = MIN(most, frames - done);
        jscc_cpu()->random_bits(&rng, sent, batch * k);
        if (!(ok = code->encode(code, sent, batch, words)))
            break;
        jscc_channel_llr(channel, &rng, words, batch * n, llr);
        ok = code->decode(code, llr, batch, decoded, effort);
        for (size_t f = 0; ok && f < batch; f++)
            count_errors(sent + f * k, decoded + f * k, k, effort[f] >= 0, counts);
    }
    free(sent), free(decoded), free(words), free(llr), free(effort);
    return ok;
}
