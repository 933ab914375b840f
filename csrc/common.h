/* Small helpers that every kernel family uses. */
#ifndef JSCC_COMMON_H
#define JSCC_COMMON_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* For a function whose arguments become constants at each call site. */
#define SPECIALISED static inline __attribute__((always_inline))

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(x, low, high) MIN(MAX(x, low), high)

static inline size_t round_up(size_t n, size_t unit) { return (n + unit - 1) / unit * unit; }

/* Uninitialised memory aligned for the widest vector. Release it with free(). */
static inline void *allocate(size_t count, size_t size) {
    return aligned_alloc(64, round_up(count * size + 1, 64));
}

#endif
