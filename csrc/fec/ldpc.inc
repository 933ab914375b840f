/* Layered belief propagation, with the LIFT checks of one row across the lanes.
 *
 * Messages stay within MOST_MESSAGE and a bit has at most MOST_LDPC_DEGREE of them, so beliefs stay
 * below 2^15 with no saturation. */

#define PARTS (LIFT / LANES)

/* The size of a box-plus sum: min(a, b) + f(a + b) - f(|a - b|), where f(x) = log(1 + e^-x). A
 * parabola that ends at x = 2.84 stands in for f; in these units its factor is 32 / 2^15,
 * and its end is 250 = 2.84 * LLR_UNIT * LDPC_SCALE. */
SPECIALISED vec box_plus(vec a, vec b) {
    const vec end = v_splat(250), least = v_min(a, b);
    const vec near = v_excess(end, v_sub(v_max(a, b), least)), far = v_excess(end, v_add(a, b));
    return v_excess(least, v_mul_q15(v_shift_left(v_sub(near, far), 5), v_add(near, far)));
}

SPECIALISED vec message_size(vec a) { return v_min(v_abs(a), v_splat(MOST_MESSAGE)); }

/* One iteration. Returns how many rows had a check that failed when their turn came. */
static size_t ldpc_sweep(const jscc_ldpc *code, int16_t *beliefs, int16_t *messages,
                         int16_t *scratch) {
    vec *restrict incoming = (vec *)scratch, *restrict before = incoming + code->widest_row * PARTS;
    size_t unhappy = 0;
    for (size_t row = 0; row < code->rows; row++) {
        const jscc_edge *edges = code->edges + code->starts[row];
        const size_t degree = code->starts[row + 1] - code->starts[row];
        vec sum[PARTS], signs[PARTS], parity[PARTS], failed = v_splat(0);
        for (int p = 0; p < PARTS; p++)
            sum[p] = v_splat(MOST_MESSAGE), signs[p] = parity[p] = v_splat(0);

        for (size_t e = 0; e < degree; e++, messages += LIFT) {
            const int16_t *from = beliefs + (size_t)edges[e].column * 2 * LIFT + edges[e].turn;
            for (int p = 0; p < PARTS; p++) {
                const vec belief = v_load(from + p * LANES);
                const vec in = v_sub(belief, v_load(messages + p * LANES));
                parity[p] = v_xor(parity[p], belief), signs[p] = v_xor(signs[p], in);
                incoming[e * PARTS + p] = in, before[e * PARTS + p] = sum[p];
                sum[p] = e ? box_plus(sum[p], message_size(in)) : message_size(in);
            }
        }
        for (int p = 0; p < PARTS; p++)
            failed = v_min(failed, parity[p]);
        unhappy += v_any_greater(v_splat(0), failed);

        for (size_t e = degree; e--;) {
            int16_t *to = beliefs + (size_t)edges[e].column * 2 * LIFT;
            for (int p = 0; p < PARTS; p++) {
                const vec in = incoming[e * PARTS + p], earlier = before[e * PARTS + p];
                const vec size = e + 1 == degree ? earlier : e ? box_plus(earlier, sum[p]) : sum[p];
                const vec negative = v_negative(v_xor(signs[p], in));
                const vec out = v_sub(v_xor(size, negative), negative);
                sum[p] = e + 1 == degree ? message_size(in) : box_plus(sum[p], message_size(in));
                v_store(messages - (degree - e) * LIFT + p * LANES, out);
                v_store(to + p * LANES, v_add(in, out));
                v_store(to + LIFT + p * LANES, v_add(in, out));
            }
        }
    }
    return unhappy;
}
