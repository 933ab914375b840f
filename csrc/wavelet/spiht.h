/* Set partitioning in hierarchical trees (Said and Pearlman), over all planes in one stream. */
#ifndef JSCC_SPIHT_H
#define JSCC_SPIHT_H

#include "wavelet/wavelet.h"

/* Points of the distortion-rate curve: with so many bytes, this squared error remains. */
#define MOST_CURVE_POINTS 4096

typedef struct {
    size_t points;
    double bytes[MOST_CURVE_POINTS], error[MOST_CURVE_POINTS];
} jscc_curve;

/* `stream` holds *size + WRITER_SLACK zeros, and *size becomes the length written. Both functions
 * return false when memory runs out. */
bool jscc_spiht_encode(jscc_pyramid pyramid, const float *coefficients, bool arithmetic,
                       uint8_t *stream, size_t *size, jscc_curve *curve);

/* Any bytes decode. `coefficients` must start as zeros. */
bool jscc_spiht_decode(jscc_pyramid pyramid, const uint8_t *stream, size_t size, bool arithmetic,
                       float *coefficients);

#endif
