/* Layered belief propagation, with the LIFT checks of one row across the lanes.
 *
 * Messages stay within MOST_MESSAGE and a bit has at most MOST_LDPC_DEGREE of them, so beliefs stay
 * below 2^15 with no saturation. protograph.c keeps its heavier columns within the same bound. */

#define PARTS (LIFT / LANES)

/* The size of a box-plus sum: min(a, b) + f(a + b) - f(|a - b|), where f(x) = log(1 + e^-x). A
 * parabola that ends at x = 2.84 stands in for f; in these units its factor is 32 / 2^15,
 * and its end is 250 = 2.84 * LLR_UNIT * LDPC_SCALE. */
SPECIALISED vec coarse_box_plus(vec a, vec b) {
    const vec end = v_splat(250), least = v_min(a, b);
    const vec near = v_excess(end, v_sub(v_max(a, b), least)), far = v_excess(end, v_add(a, b));
    return v_excess(least, v_mul_q15(v_shift_left(v_sub(near, far), 5), v_add(near, far)));
}

/* The root of 2^15 f(x), with (1 - x / 5.59)^4 for the shape of f. The end is 492 in these units,
 * where the factor 64 * 3 / 2^15 gives f its true slope at 0; and 492 * 64 is below 2^15. */
SPECIALISED vec root_of_correction(vec x) {
    const vec left = v_excess(v_splat(492), x);
    return v_mul_q15(v_shift_left(left, 6), v_add(left, v_add(left, left)));
}

/* Slower, and much nearer the truth for the small messages of codes with low rates. */
SPECIALISED vec fine_box_plus(vec a, vec b) {
    const vec least = v_min(a, b);
    const vec near = root_of_correction(v_sub(v_max(a, b), least));
    const vec far = root_of_correction(v_add(a, b));
    return v_excess(least, v_mul_q15(v_sub(near, far), v_add(near, far)));
}

SPECIALISED vec box_plus(vec a, vec b, bool fine) {
    return fine ? fine_box_plus(a, b) : coarse_box_plus(a, b);
}

SPECIALISED vec message_size(vec a) { return v_min(v_abs(a), v_splat(MOST_MESSAGE)); }

/* One iteration. Returns how many rows had a check that failed when their turn came. */
SPECIALISED size_t sweep_rows(const jscc_ldpc *code, int16_t *beliefs, int16_t *messages,
                              int16_t *scratch, bool fine) {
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
                sum[p] = e ? box_plus(sum[p], message_size(in), fine) : message_size(in);
            }
        }
        for (int p = 0; p < PARTS; p++)
            failed = v_min(failed, parity[p]);
        unhappy += v_any_greater(v_splat(0), failed);

        for (size_t e = degree; e--;) {
            int16_t *to = beliefs + (size_t)edges[e].column * 2 * LIFT;
            for (int p = 0; p < PARTS; p++) {
                const vec in = incoming[e * PARTS + p], earlier = before[e * PARTS + p];
                const vec size =
                    e + 1 == degree ? earlier : e ? box_plus(earlier, sum[p], fine) : sum[p];
                const vec negative = v_negative(v_xor(signs[p], in));
                const vec out = v_sub(v_xor(size, negative), negative);
                if (e + 1 == degree)
                    sum[p] = message_size(in);
                else if (e)
                    sum[p] = box_plus(sum[p], message_size(in), fine);
                v_store(messages - (degree - e) * LIFT + p * LANES, out);
                v_store(to + p * LANES, v_add(in, out));
                v_store(to + LIFT + p * LANES, v_add(in, out));
            }
        }
    }
    return unhappy;
}

static size_t ldpc_sweep(const jscc_ldpc *code, int16_t *beliefs, int16_t *messages,
                         int16_t *scratch) {
    return sweep_rows(code, beliefs, messages, scratch, false);
}

static size_t ldpc_fine_sweep(const jscc_ldpc *code, int16_t *beliefs, int16_t *messages,
                              int16_t *scratch) {
    return sweep_rows(code, beliefs, messages, scratch, true);
}
