/* One layer of the restoration network: a 3x3 convolution in integers, with no padding.
 * docs/restoration.md defines the arithmetic. */
#ifndef JSCC_RESTORATION_H
#define JSCC_RESTORATION_H

#include "common.h"

enum {
    LAYER_OUTPUTS = 32,    /* channels; a whole number of vectors at every level */
    LAYER_WEIGHT_BITS = 10 /* after the binary point */
};

/* Maps are stored by row, column and channel. */
typedef struct {
    size_t height, width;   /* of the output */
    size_t inputs;          /* channels, an even number */
    const int16_t *input;   /* with one more cell on every side than the output */
    const int16_t *weights; /* by row, column, pair of inputs, output, and input of the pair */
    const int32_t *biases;  /* where the sums start, so they include the half that rounds */
    const int16_t *bypass;  /* added to the output, with two more cells on every side; or NULL */
    bool rectify;           /* whether negative outputs become 0 */
} jscc_layer;

#endif
