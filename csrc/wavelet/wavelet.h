/* The 9/7 wavelet transform of a picture of any size, and the trees of its coefficients.
 *
 * Coefficients lie in the usual pyramid, in an array padded to a multiple of 2^levels. Each band
 * keeps to the top left of its share of that array, and the rest is zero. So the children of (y, x)
 * are always the four at (2y, 2x), except in the lowest band, whose coefficients have one child at
 * their own place in each of the three bands beside it. */
#ifndef JSCC_WAVELET_H
#define JSCC_WAVELET_H

#include "common.h"

typedef struct {
    int planes, height, width, levels;
} jscc_pyramid;

static inline size_t padded_height(jscc_pyramid p) { return round_up(p.height, 1 << p.levels); }
static inline size_t padded_width(jscc_pyramid p) { return round_up(p.width, 1 << p.levels); }
static inline size_t plane_size(jscc_pyramid p) { return padded_height(p) * padded_width(p); }

/* The length of the low band after so many levels. */
static inline int halved(int length, int levels) { return ((length - 1) >> levels) + 1; }

/* Sets `flag` in the marks of those places of one plane that hold no coefficient. */
void jscc_mark_padding(jscc_pyramid pyramid, uint16_t *marks, uint16_t flag);

/* Coders quantise coefficients to whole numbers of 1 / COEFFICIENT_STEPS. */
#define COEFFICIENT_STEPS 8
#define MOST_BIT_PLANES 24

static inline uint32_t magnitude_of(float coefficient) {
    float steps = fabsf(coefficient) * COEFFICIENT_STEPS;
    return (uint32_t)(int32_t)MIN(steps, (float)((1 << MOST_BIT_PLANES) - 1));
}

/* The estimate of a magnitude whose bits are `known` down to `plane`. It lies below the middle of
 * its interval, because small coefficients are the likelier: at 13/32 of it when only the leading
 * bit is known, where the density falls most steeply, and at 15/32 after that. */
static inline float reconstruct(uint32_t known, int plane) {
    float within = known >> plane == 1 ? 0.40625f : 0.46875f;
    return ((float)known + within * (float)(1 << plane)) * (1.0f / COEFFICIENT_STEPS);
}

#endif
