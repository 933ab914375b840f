/* The Viterbi algorithm with a frame in each lane and a vector for each state. It shuffles nothing
 * between steps and traces all frames back at once, so on a full batch it is up to twice as quick
 * as viterbi.inc. Costs are exact here too and ties fall the same way, so the results are equal.
 *
 * The newest input is a state's top bit: butterfly i leads from states 2i and 2i + 1 to states i
 * and i + states/2. A decision is a word with a field for each frame, as v_greater_mask gives. */

/* What each combination of one step's code bits costs: the values at its ones less those at its
 * zeros. Then opposite branches cost opposite amounts. */
SPECIALISED void price_labels(lane_reader *reader, int generators, const uint8_t *kept,
                              vec *prices) {
    prices[0] = v_splat(0);
    for (int g = 0; g < generators; g++) {
        const vec value = kept[g] ? next_value(reader) : v_splat(0);
        for (int label = 0; label < 1 << g; label++) {
            prices[label + (1 << g)] = v_add(prices[label], value);
            prices[label] = v_sub(prices[label], value);
        }
    }
}

SPECIALISED vec price(const vec *prices, size_t offset) {
    return v_load((const char *)prices + offset);
}

SPECIALISED vec survivor(vec low, vec high, uint32_t *decision) {
    /* Volatile, or the compiler gathers a step's words into a vector, which is slower. */
    *(volatile uint32_t *)decision = v_greater_mask(low, high);
    return v_min(low, high);
}

/* Eight neighbouring states, a group, lead to only eight in three steps, so they stay in registers
 * that long. This is the state that a group's member has become after `taken` of those steps. */
SPECIALISED size_t member_state(int memory, size_t group, size_t member, int taken) {
    const int old = FUSED_STEPS - taken;
    return (member >> old << (memory - taken)) + (group << old) + (member & ((1u << old) - 1));
}

SPECIALISED void advance_group(int memory, bool symmetric, size_t group, const uint16_t *offsets,
                               const vec *prices, const vec *from, vec *to, uint32_t *decisions) {
    const size_t states = (size_t)1 << memory;
    vec cost[8], next[8];
    for (int member = 0; member < 8; member++)
        cost[member] = from[8 * group + member];
#pragma GCC unroll 3
    for (int taken = 1; taken <= FUSED_STEPS; taken++) {
#pragma GCC unroll 4
        for (int member = 0; member < 4; member++) {
            const size_t i = member_state(memory, group, member, taken);
            const uint16_t *zero = offsets + 2 * i, *one = zero + states;
            const vec low = cost[2 * member], high = cost[2 * member + 1], b = price(prices, *zero);
            next[member] = survivor(
                v_add(low, b), symmetric ? v_sub(high, b) : v_add(high, price(prices, zero[1])),
                decisions + i);
            next[member + 4] = survivor(symmetric ? v_sub(low, b) : v_add(low, price(prices, *one)),
                                        v_add(high, symmetric ? b : price(prices, one[1])),
                                        decisions + i + states / 2);
        }
        for (int member = 0; member < 8; member++)
            cost[member] = next[member];
        prices += 1 << BATCH_GENERATORS, decisions += states;
    }
    for (int member = 0; member < 8; member++)
        to[member_state(memory, group, member, FUSED_STEPS)] = cost[member];
}

/* A step moves a cost by at most 512 and live costs span at most 8192, so they stay within 20480
 * of zero if state 0 is brought back there every 24 steps. */
SPECIALISED void forward_batch(const jscc_convolutional *code, int memory, int generators,
                               bool symmetric, lane_reader *reader, uint32_t *restrict decisions) {
    const size_t states = (size_t)1 << memory;
    vec costs[2][MAX_STATES], prices[FUSED_STEPS][1 << BATCH_GENERATORS];
    uint16_t offsets[2 * MAX_STATES]; /* of each branch's price, in bytes */
    for (size_t inputs = 0; inputs < 2 * states; inputs++)
        offsets[inputs] = code->outputs[inputs] * sizeof(vec);
    vec *from = costs[0], *to = costs[1];
    for (size_t s = 0; s < states; s++)
        from[s] = v_splat(s ? UNREACHED : 0);

    const uint8_t *kept = code->keep, *keep_end = kept + code->period * generators;
    for (size_t t = 0; t < code->steps; t += FUSED_STEPS, decisions += FUSED_STEPS * states) {
        for (int step = 0; step < FUSED_STEPS; step++) {
            price_labels(reader, generators, kept, prices[step]);
            if ((kept += generators) == keep_end)
                kept = code->keep;
        }
        if (t % 24 == 0)
            for (size_t s = states; s--;)
                from[s] = v_sub(from[s], from[0]);
#pragma GCC unroll 1
        for (size_t group = 0; group < states / 8; group++)
            advance_group(memory, symmetric, group, offsets, *prices, from, to, decisions);
        vec *spare = from;
        from = to, to = spare;
    }
}

typedef uint32_t __attribute__((vector_size(16), may_alias)) four_words;

#define PICK(low, high, upper) ((low) ^ (((low) ^ (high)) & (upper)))

/* The decision at step t is the input of step t - memory, so the frames' states at that step are
 * the next `memory` words of `inputs`. Each of those picks a half of the candidates, bit by bit. */
SPECIALISED void trace_batch(const uint32_t *decisions, int memory, size_t bits, uint32_t *inputs) {
    memset(inputs + bits, 0, memory * sizeof *inputs);
    for (size_t t = bits; t--;) {
        const uint32_t *state = inputs + t + 1;
        const four_words *from = (const four_words *)(decisions + ((t + memory) << memory));
        four_words picked[MAX_STATES / 8];
#pragma GCC unroll 6
        for (int bit = memory - 1; bit >= 2; bit--, from = picked)
            for (int i = 0, half = 1 << (bit - 2); i < half; i++)
                picked[i] = PICK(from[i], from[i + half], state[bit]);
        const four_words last = *from;
        inputs[t] =
            PICK(PICK(last[0], last[2], state[1]), PICK(last[1], last[3], state[1]), state[0]);
    }
}

SPECIALISED void decode_batch(const jscc_convolutional *code, int memory, int generators,
                              bool symmetric, lane_reader *reader, uint32_t *inputs) {
    uint32_t *decisions = inputs + round_up(code->steps, 16);
    forward_batch(code, memory, generators, symmetric, reader, decisions);
    trace_batch(decisions, memory, code->code.data_bits, inputs);
}

static void viterbi_batch(const jscc_convolutional *code, const int8_t *llr, size_t stride,
                          size_t frames, uint32_t *scratch, uint8_t *restrict data) {
    lane_reader reader = {.length = code->code.code_bits};
    for (size_t f = 0; f < frames; f++)
        reader.frames[f] = llr + f * stride;
    const int memory = code->memory, generators = code->generators;
    if (memory == 6 && code->trellis.symmetric && generators == 2)
        decode_batch(code, 6, 2, true, &reader, scratch);
    else if (memory == 6 && code->trellis.symmetric && generators == 4)
        decode_batch(code, 6, 4, true, &reader, scratch);
    else
        decode_batch(code, memory, generators, false, &reader, scratch);

    for (size_t f = 0; f < frames; f++)
        write_lane(scratch, code->code.data_bits, f, data + f * code->code.data_bits);
}
