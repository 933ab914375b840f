/* Reed-Solomon erasure coding over GF(2^16), by interpolation.
 *
 * Share i is the value at the field element i of a polynomial of degree below k, and the first k
 * shares are the data. So encoding and decoding are one job: from any k shares, find others. */
#ifndef JSCC_ERASURE_H
#define JSCC_ERASURE_H

#include "common.h"

#define FIELD_POLYNOMIAL 0x1002D

/* Call once, before any other thread can interpolate. */
void jscc_erasure_init(void);

/* From shares[k][width] at `known` to found[count][width] at `wanted`. All the places must differ.
 * False when memory runs out. */
bool jscc_interpolate(const uint16_t *known, const uint16_t *shares, size_t k,
                      const uint16_t *wanted, uint16_t *found, size_t count, size_t width);

#endif
