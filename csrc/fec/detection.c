#include "fec/detection.h"

/* No branch weighs less than 1e-30, so doubles hold this many steps between rescalings. */
#define RESCALE_EVERY 8

/* A weight for each branch of a step, at 2 * previous bit + bit. */
typedef float __attribute__((vector_size(16))) branches;

typedef struct {
    float weight[4];
    float zero;   /* the forward pass's share for a 0 here */
    uint8_t from; /* for each bit, the best one before it */
} step;

typedef struct {
    branches under[2]; /* their probabilities, by the bit above */
} source;

typedef struct {
    branches of[3][3]; /* [what the previous position received: 0, 1 or nothing][this one] */
} noise_weights;

static source weigh_source(const double ones[2][2]) {
    source model = {0};
    for (int i = 0; i < 8; i++) {
        const int above = i / 4, previous = i / 2 % 2, bit = i % 2;
        model.under[above][i % 4] =
            (float)(bit ? ones[previous][above] : 1 - ones[previous][above]);
    }
    return model;
}

static noise_weights weigh_noise(const double *flips) {
    const float stationary = (float)(flips[0] / (flips[0] + 1 - flips[1]));
    noise_weights noise = {0};
    for (int i = 0; i < 36; i++) {
        const int before = i / 12, now = i / 4 % 3, previous = i / 2 % 2, bit = i % 2;
        const float flip = before == 2 ? stationary : (float)flips[before ^ previous];
        noise.of[before][now][i % 4] = now == 2 ? 1 : now ^ bit ? flip : 1 - flip;
    }
    return noise;
}

SPECIALISED void weigh_row(const jscc_detection *d, const source *sources,
                           const noise_weights *noise, size_t row, const float *above, bool soft,
                           step *restrict steps) {
    const float *received = d->received + row * d->columns;
    const uint16_t *models = d->models ? d->models + row * d->columns : NULL;
    int before = 2;
    for (size_t k = 0; k < d->columns; k++) {
        const source *model = sources + (models ? models[k] : 0);
        const int now = (received[k] < 0) + 2 * (received[k] == 0);
        const float context = above ? above[k] : 0;
        const float odds = soft ? expf(-CLAMP(received[k], -25.0f, 25.0f)) : 0;
        const branches seen = soft ? (branches){1, odds, 1, odds} : noise->of[before][now];
        const branches weight =
            ((1 - context) * model->under[0] + context * model->under[1]) * seen;
        memcpy(steps[k].weight, &weight, sizeof weight);
        before = now;
    }
}

static void forward_backward(step *steps, size_t count, float *restrict out) {
    double a = 1, b = 0;
    for (size_t k = 0; k < count; k++) {
        const float *w = steps[k].weight;
        const double zero = a * w[0] + b * w[2], one = a * w[1] + b * w[3];
        const double scale = 1 / (zero + one);
        steps[k].zero = (float)(zero * scale), out[k] = (float)(one * scale);
        a = zero, b = one;
        if (k % RESCALE_EVERY == 0)
            a *= scale, b *= scale;
    }
    a = b = 1;
    for (size_t k = count; k--;) {
        const float *w = steps[k].weight;
        const double one = out[k] * b, zero = w[0] * a + w[1] * b;
        out[k] = (float)(one / (one + steps[k].zero * a));
        b = w[2] * a + w[3] * b, a = zero;
        if (k % RESCALE_EVERY == 0) {
            const double scale = 1 / (a + b);
            a *= scale, b *= scale;
        }
    }
}

static void viterbi(step *steps, size_t count, float *restrict out) {
    double a = 1, b = 0;
    for (size_t k = 0; k < count; k++) {
        const float *w = steps[k].weight;
        const double stay = a * w[0], fall = b * w[2], rise = a * w[1], hold = b * w[3];
        steps[k].from = (uint8_t)((fall > stay) | (hold > rise) << 1);
        a = MAX(fall, stay), b = MAX(hold, rise);
        if (k % RESCALE_EVERY == 0) {
            const double scale = 1 / (a + b);
            a *= scale, b *= scale;
        }
    }
    int bit = b > a;
    for (size_t k = count; k--; bit = steps[k].from >> bit & 1)
        out[k] = (float)bit;
}

bool jscc_detect(const jscc_detection *d, bool sequence, float *out) {
    step *steps = allocate(d->columns, sizeof *steps);
    source *sources = allocate(d->model_count, sizeof *sources);
    const noise_weights noise = weigh_noise(d->flips);
    const bool ok = steps && sources;
    for (size_t i = 0; ok && i < d->model_count; i++)
        sources[i] = weigh_source(d->ones[i]);
    for (size_t row = 0; ok && row < d->rows; row++, out += d->columns) {
        const float *above = row ? out - d->columns : NULL;
        if (d->soft)
            weigh_row(d, sources, &noise, row, above, true, steps);
        else
            weigh_row(d, sources, &noise, row, above, false, steps);
        if (sequence)
            viterbi(steps, d->columns, out);
        else
            forward_backward(steps, d->columns, out);
    }
    free(steps), free(sources);
    return ok;
}
