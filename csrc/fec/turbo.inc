/* Iterative turbo decoding with a frame in each lane. A lane whose frame passes its CRC takes the
 * next frame at once. Frames of different codes share a vector: shorter ones start with known
 * zeros, which leave both encoders in state 0, and only the interleaving then goes lane by lane. */

#include "fec/bcjr.inc"

#define KNOWN_ZERO 127

typedef int16_t __attribute__((may_alias)) lane_value;

typedef struct {
    const jscc_turbo *code; /* NULL while the lane is idle */
    size_t frame;
    int iterations;
} lane;

typedef struct {
    size_t steps;
    vec *streams; /* [3][steps]: the input and the two parities, as received */
    vec *prior, *first, *second, *extrinsic, *betas;
    uint32_t *weights; /* what a 1 at each step adds to the CRC's remainder */
    int16_t *received;
    lane lanes[LANES];
} turbo_state;

static void load_frame(turbo_state *s, int i, const jscc_turbo *code, const int8_t *llr) {
    const size_t steps = s->steps, pad = steps - code->steps;
    int16_t *received = s->received;
    for (size_t at = 0; at < 3 * steps; at++)
        received[at] = at < 3 * pad ? KNOWN_ZERO : 0;
    for (size_t at = 0; at < code->code.code_bits; at++) {
        int16_t *sum = received + 3 * pad + code->sent[at];
        *sum = (int16_t)CLAMP(*sum + llr[at], -127, 127);
    }
    lane_value *streams = (lane_value *)s->streams + i, *prior = (lane_value *)s->prior + i;
    for (size_t t = 0; t < steps; t++) {
        for (int k = 0; k < 3; k++)
            streams[(k * steps + t) * LANES] = received[3 * t + k];
        prior[t * LANES] = 0;
    }
}

/* second[t] = first[interleaver[t]], or the reverse. */
SPECIALISED void interleave(const turbo_state *s, vec *first, vec *second, bool reverse) {
    const jscc_turbo *shared = NULL;
    bool mixed = false;
    size_t most_pad = 0;
    for (const lane *l = s->lanes; l < s->lanes + LANES; l++)
        if (l->code) {
            mixed |= shared && shared != l->code;
            shared = l->code;
            most_pad = MAX(most_pad, s->steps - l->code->steps);
        }
    memcpy(reverse ? first : second, reverse ? second : first, most_pad * sizeof(vec));
    if (!mixed) {
        for (size_t t = 0; t < shared->steps; t++) {
            vec *a = first + most_pad + shared->interleaver[t], *b = second + most_pad + t;
            *(reverse ? a : b) = *(reverse ? b : a);
        }
        return;
    }
    for (int i = 0; i < LANES; i++) {
        const jscc_turbo *code = s->lanes[i].code;
        if (!code)
            continue;
        const uint32_t *order = code->interleaver;
        const size_t count = code->steps, start = (s->steps - count) * LANES + i;
        lane_value *a = (lane_value *)first + start, *b = (lane_value *)second + start;
        for (size_t t = 0; t < count; t++)
            if (reverse)
                a[(size_t)order[t] * LANES] = b[t * LANES];
            else
                b[t * LANES] = a[(size_t)order[t] * LANES];
    }
}

/* One iteration. Leaves the decisions, as signs, in s->first, and their CRC remainders. */
static void iterate(turbo_state *s, jscc_rsc rsc, uint32_t *remainders) {
    const size_t steps = s->steps;
    const vec *input = s->streams;
    vec *first = s->first, *prior = s->prior, *extrinsic = s->extrinsic;
    for (size_t t = 0; t < steps; t++)
        first[t] = v_add(input[t], prior[t]);
    bcjr_any(rsc, steps, true, first, input + steps, extrinsic, s->betas);
    for (size_t t = 0; t < steps; t++)
        first[t] = v_add(input[t], extrinsic[t]);
    interleave(s, first, s->second, false);
    bcjr_any(rsc, steps, false, s->second, input + 2 * steps, extrinsic, s->betas);
    interleave(s, prior, extrinsic, true);

    vec low = v_splat(0), high = low;
    for (size_t t = 0; t < steps; t++) {
        first[t] = v_add(first[t], prior[t]);
        low = v_xor(low, v_and(v_negative(first[t]), v_splat((int16_t)s->weights[t])));
        high = v_xor(high, v_and(v_negative(first[t]), v_splat((int16_t)(s->weights[t] >> 16))));
    }
    uint16_t halves[2][LANES];
    v_store(halves[0], low), v_store(halves[1], high);
    for (int i = 0; i < LANES; i++)
        remainders[i] = (uint32_t)halves[1][i] << 16 | halves[0][i];
}

static void run_lanes(turbo_state *s, const jscc_turbo_batch *batch) {
    const jscc_turbo_options *options = &batch->codes[0]->options;
    size_t started = 0, finished = 0;
    while (finished < batch->frames) {
        for (int i = 0; i < LANES && started < batch->frames; i++)
            if (!s->lanes[i].code) {
                const jscc_turbo *code = batch->codes[started];
                load_frame(s, i, code, batch->llr + started * code->code.code_bits);
                s->lanes[i] = (lane){code, started++, 0};
            }
        uint32_t remainders[LANES];
        iterate(s, options->rsc, remainders);
        for (int i = 0; i < LANES; i++) {
            lane *l = s->lanes + i;
            if (!l->code)
                continue;
            bool passed = options->crc.width && remainders[i] == l->code->syndrome;
            if (++l->iterations < options->iterations && !passed)
                continue;
            const lane_value *signs = (lane_value *)(s->first + s->steps - l->code->steps) + i;
            uint8_t *data = batch->data + l->frame * batch->stride;
            for (size_t t = 0, count = l->code->code.data_bits; t < count; t++)
                data[t] = signs[t * LANES] < 0;
            batch->effort[l->frame] =
                passed || !options->crc.width ? l->iterations : -l->iterations;
            l->code = NULL;
            finished++;
        }
    }
}

static bool turbo_decode(const jscc_turbo_batch *batch) {
    const jscc_turbo_options *options = &batch->codes[0]->options;
    size_t steps = 0;
    for (size_t f = 0; f < batch->frames; f++)
        steps = MAX(steps, batch->codes[f]->steps);
    vec *memory = allocate(steps * (7 + (1 << options->rsc.memory)), sizeof(vec));
    uint32_t *weights = calloc(steps, sizeof *weights);
    int16_t *received = allocate(3 * steps, sizeof *received);
    bool ok = memory && weights && received;
    if (ok) {
        memset(memory, 0, 7 * steps * sizeof(vec));
        if (options->crc.width)
            jscc_crc_weights(&options->crc, weights, steps - options->rsc.memory);
        turbo_state s = {steps,
                         memory,
                         memory + 3 * steps,
                         memory + 4 * steps,
                         memory + 5 * steps,
                         memory + 6 * steps,
                         memory + 7 * steps,
                         weights,
                         received,
                         {{0}}};
        run_lanes(&s, batch);
    }
    free(memory), free(weights), free(received);
    return ok;
}
