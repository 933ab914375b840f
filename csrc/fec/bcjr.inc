/* Log-MAP for one recursive encoder, with a frame in each lane. Metrics are in eighths.
 *
 * A branch scores minus the LLRs at its 1 bits: at most 512 in size, as inputs stay within 382 and
 * parities within 128. States are at most `memory` such steps apart, and every fourth step moves
 * state 0 back to LEVEL_ZERO. So each metric stays positive and below 2^14, as averaging needs, and
 * so does the sum of a forward and a backward one stay below 2^15. */

#define TURBO_STATES (1 << MAX_TURBO_MEMORY)
#define LEVEL_ZERO 8192
#define RULED_OUT (LEVEL_ZERO - 2048)
#define MOST_EXTRINSIC 255

/* log(e^a + e^b), by the largest of a, b and a line that stands in for the bend where they meet. */
SPECIALISED vec max_star(vec a, vec b) {
    return v_max(v_max(a, b), v_add(v_average(a, b), v_splat(6)));
}

SPECIALISED vec take_branch(jscc_rsc rsc, unsigned reg, vec metric, vec input, vec parity,
                            vec both) {
    if (rsc_input(rsc, reg))
        return v_sub(metric, rsc_parity(rsc, reg) ? both : input);
    return rsc_parity(rsc, reg) ? v_sub(metric, parity) : metric;
}

SPECIALISED void renormalise(vec *metrics, int states) {
    vec excess = v_sub(metrics[0], v_splat(LEVEL_ZERO));
    for (int s = 0; s < states; s++)
        metrics[s] = v_sub(metrics[s], excess);
}

/* `betas` has room for steps * states vectors. */
SPECIALISED void bcjr(jscc_rsc rsc, size_t steps, bool terminated, const vec *input,
                      const vec *parity, vec *restrict extrinsic, vec *restrict betas) {
    const int states = 1 << rsc.memory, half = states / 2;
    vec *beta = betas + (steps - 1) * states;
    for (int s = 0; s < states; s++)
        beta[s] = v_splat(s && terminated ? RULED_OUT : LEVEL_ZERO);
    for (size_t t = steps - 1; t > 0; t--, beta -= states) {
        const vec u = input[t], p = parity[t], both = v_add(u, p);
#pragma GCC unroll 16
        for (int s = 0; s < states; s++) {
            const vec *after = beta + 2 * (s & (half - 1));
            beta[s - states] = max_star(take_branch(rsc, 2 * s, after[0], u, p, both),
                                        take_branch(rsc, 2 * s + 1, after[1], u, p, both));
        }
        if (t % 4 == 0)
            renormalise(beta - states, states);
    }

    /* The forward metrics overwrite each step's backward ones once those have been used. */
    vec start[TURBO_STATES];
    for (int s = 0; s < states; s++)
        start[s] = v_splat(s ? RULED_OUT : LEVEL_ZERO);
    const vec *alpha = start;
    for (size_t t = 0; t < steps; t++, alpha = beta, beta += states) {
        const vec u = input[t], p = parity[t], both = v_add(u, p);
        vec best[2][4] = {0};
#pragma GCC unroll 16
        for (int s = 0; s < states; s++) {
            vec low = take_branch(rsc, s, alpha[s / 2], u, p, both);
            vec high = take_branch(rsc, s + states, alpha[s / 2 + half], u, p, both);
            /* The feedback taps the oldest bit, so the two branches have different inputs. */
            vec by_input[2] = {rsc_input(rsc, s) ? high : low, rsc_input(rsc, s) ? low : high};
            for (int bit = 0; bit < 2; bit++) {
                vec whole = v_add(by_input[bit], beta[s]);
                best[bit][s % 4] = s < 4 ? whole : max_star(best[bit][s % 4], whole);
            }
            beta[s] = max_star(low, high);
        }
        if (t % 4 == 0)
            renormalise(beta, states);
        for (int bit = 0; bit < 2; bit++)
            best[bit][0] = max_star(max_star(best[bit][0], best[bit][1]),
                                    max_star(best[bit][2], best[bit][3]));
        vec gained = v_sub(v_sub(best[0][0], best[1][0]), u);
        extrinsic[t] = v_max(v_min(gained, v_splat(MOST_EXTRINSIC)), v_splat(-MOST_EXTRINSIC));
    }
}

/* The usual codes get the trellis built into the instructions; others look it up as they go. */
static void bcjr_any(jscc_rsc rsc, size_t steps, bool terminated, const vec *input,
                     const vec *parity, vec *extrinsic, vec *betas) {
    const jscc_rsc octal_31_27 = {4, 023, 035}, octal_13_15 = {3, 015, 013};
    if (!memcmp(&rsc, &octal_31_27, sizeof rsc))
        bcjr(octal_31_27, steps, terminated, input, parity, extrinsic, betas);
    else if (!memcmp(&rsc, &octal_13_15, sizeof rsc))
        bcjr(octal_13_15, steps, terminated, input, parity, extrinsic, betas);
    else
        bcjr(rsc, steps, terminated, input, parity, extrinsic, betas);
}
