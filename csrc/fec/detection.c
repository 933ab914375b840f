#include "fec/detection.h"

/* No branch weighs less than 1e-30, so doubles hold this many steps between rescalings. */
#define RESCALE_EVERY 8

typedef struct {
    float weight[2][2]; /* [previous bit][bit] */
    float zero;         /* the forward pass's share for a 0 here */
} step;

SPECIALISED void weigh_row(const jscc_detection *d, size_t row, const float *above, bool soft,
                           step *restrict steps) {
    const float *received = d->received + row * d->columns;
    const uint16_t *models = d->models ? d->models + row * d->columns : NULL;
    const float stationary = (float)(d->flips[0] / (d->flips[0] + 1 - d->flips[1]));
    /* [what the previous position received: 0, 1 or nothing][this one][previous bit][bit] */
    float noise[3][3][2][2];
    for (int i = 0; i < 36; i++) {
        const int before = i / 12, now = i / 4 % 3, previous = i / 2 % 2, bit = i % 2;
        const float flip = before == 2 ? stationary : (float)d->flips[before ^ previous];
        noise[before][now][previous][bit] = now == 2 ? 1 : now ^ bit ? flip : 1 - flip;
    }
    int before = 2;
    for (size_t k = 0; k < d->columns; k++) {
        const double(*ones)[2] = d->ones[models ? models[k] : 0];
        const int now = (received[k] < 0) + 2 * (received[k] == 0);
        const float context = above ? above[k] : 0;
        const float odds = soft ? expf(-CLAMP(received[k], -25.0f, 25.0f)) : 0;
        for (int previous = 0; previous < 2; previous++) {
            const float one =
                (float)(ones[previous][0] + context * (ones[previous][1] - ones[previous][0]));
            steps[k].weight[previous][0] = (1 - one) * (soft ? 1 : noise[before][now][previous][0]);
            steps[k].weight[previous][1] = one * (soft ? odds : noise[before][now][previous][1]);
        }
        before = now;
    }
}

static void forward_backward(step *steps, size_t count, float *restrict out) {
    double a = 1, b = 0;
    for (size_t k = 0; k < count; k++) {
        const float(*w)[2] = steps[k].weight;
        const double zero = a * w[0][0] + b * w[1][0], one = a * w[0][1] + b * w[1][1];
        const double scale = 1 / (zero + one);
        steps[k].zero = (float)(zero * scale), out[k] = (float)(one * scale);
        a = zero, b = one;
        if (k % RESCALE_EVERY == 0)
            a *= scale, b *= scale;
    }
    a = b = 1;
    for (size_t k = count; k--;) {
        const float(*w)[2] = steps[k].weight;
        const double one = out[k] * b, zero = w[0][0] * a + w[0][1] * b;
        out[k] = (float)(one / (one + steps[k].zero * a));
        b = w[1][0] * a + w[1][1] * b, a = zero;
        if (k % RESCALE_EVERY == 0) {
            const double scale = 1 / (a + b);
            a *= scale, b *= scale;
        }
    }
}

static void viterbi(const step *steps, size_t count, uint8_t *restrict from, float *restrict out) {
    double a = 1, b = 0;
    for (size_t k = 0; k < count; k++) {
        const float(*w)[2] = steps[k].weight;
        const double stay = a * w[0][0], fall = b * w[1][0], rise = a * w[0][1], hold = b * w[1][1];
        from[k] = (uint8_t)((fall > stay) | (hold > rise) << 1);
        a = MAX(fall, stay), b = MAX(hold, rise);
        if (k % RESCALE_EVERY == 0) {
            const double scale = 1 / (a + b);
            a *= scale, b *= scale;
        }
    }
    int bit = b > a;
    for (size_t k = count; k--; bit = from[k] >> bit & 1)
        out[k] = (float)bit;
}

bool jscc_detect(const jscc_detection *d, bool sequence, float *out) {
    step *steps = allocate(d->columns, sizeof *steps + 1);
    for (size_t row = 0; steps && row < d->rows; row++, out += d->columns) {
        if (d->soft)
            weigh_row(d, row, row ? out - d->columns : NULL, true, steps);
        else
            weigh_row(d, row, row ? out - d->columns : NULL, false, steps);
        if (sequence)
            viterbi(steps, d->columns, (uint8_t *)(steps + d->columns), out);
        else
            forward_backward(steps, d->columns, out);
    }
    const bool ok = steps;
    free(steps);
    return ok;
}
