/* Embedded zerotree wavelet coding (Shapiro), with an embedded stream for each block of trees.
 *
 * Symbols have a fixed prefix code, which leaves errors easier to notice than arithmetic coding
 * would: some symbols cannot occur where a damaged stream puts them. Bits take a byte each. */
#ifndef JSCC_EZW_H
#define JSCC_EZW_H

#include "wavelet/wavelet.h"

typedef enum { ZEROTREE, ISOLATED_ZERO, POSITIVE, NEGATIVE, END_OF_BLOCK } ezw_symbol;

/* Symbol s is s ones and a zero, but the end of a block is four ones and two zeros. */
#define END_BITS 6

/* A stream covers `trees` successive places of the lowest band, in every plane. */
typedef struct {
    jscc_pyramid pyramid;
    size_t streams, trees;
    const int64_t *firsts; /* each stream's first place, counted in raster order */
    const uint8_t *tops;   /* [planes][levels + 1]: the bit length of each level's largest value */
} jscc_ezw_layout;

/* A coefficient that waits its turn in the dominant pass. */
typedef struct {
    uint32_t index;
    uint8_t plane, level; /* level 0 is the finest, and `levels` the lowest band */
    bool last_chance;     /* it ends a family below an isolated zero that needs explaining */
    bool first;           /* it starts a family */
} ezw_node;

static inline size_t ezw_stream_size(const jscc_ezw_layout *layout) {
    return layout->trees * layout->pyramid.planes << 2 * layout->pyramid.levels;
}

static inline int ezw_top(const jscc_ezw_layout *layout) {
    int top = 0;
    for (int i = 0; i < layout->pyramid.planes * (layout->pyramid.levels + 1); i++)
        top = MAX(top, layout->tops[i]);
    return MIN(top, MOST_BIT_PLANES);
}

/* Both return how many nodes they queued. */
static inline size_t ezw_roots(const jscc_ezw_layout *layout, size_t stream, ezw_node *queue) {
    const jscc_pyramid p = layout->pyramid;
    const size_t stride = padded_width(p), columns = stride >> p.levels;
    ezw_node *next = queue;
    for (uint8_t plane = 0; plane < p.planes; plane++)
        for (size_t tree = 0; tree < layout->trees; tree++) {
            size_t place = (size_t)layout->firsts[stream] + tree;
            size_t index = plane * plane_size(p) + place / columns * stride + place % columns;
            *next++ = (ezw_node){(uint32_t)index, plane, (uint8_t)p.levels, false, true};
        }
    return (size_t)(next - queue);
}

SPECIALISED size_t ezw_children(ezw_node parent, int levels, size_t stride, size_t size,
                                bool isolated, ezw_node *queue) {
    const bool root = parent.level == levels;
    const size_t corner = root ? parent.index : 2 * (size_t)parent.index - parent.plane * size;
    const size_t right = root ? stride >> levels : 1, down = root ? size >> levels : stride;
    for (int i = root; i < 4; i++)
        *queue++ = (ezw_node){(uint32_t)(corner + i % 2 * right + i / 2 * down), parent.plane,
                              (uint8_t)(parent.level - 1), isolated && i == 3, i == root};
    return 4 - root;
}

typedef struct {
    size_t capacity;
    uint8_t *bits;
    float *gains;   /* the squared error that each bit saves, once it is known */
    uint8_t *cuts;  /* 1 where the stream may end just before this bit */
    int64_t *ends;  /* [streams]; one bit that may be cut at follows each stream's last */
    double *energy; /* [streams] */
} jscc_ezw_output;

/* Codes each stream down to bit plane `last`, and on until it has `least` bits, but stops once it
 * has `most`. No end-of-block symbols are written. Returns 1, 0 if there is too little capacity, or
 * -1 without memory. */
int jscc_ezw_encode(const jscc_ezw_layout *layout, const float *coefficients, int last,
                    size_t least, size_t most, const jscc_ezw_output *out);

typedef struct {
    int32_t damaged; /* an impossible symbol was met, or the stream never ended */
    int32_t plane;   /* the bit plane that decoding had reached */
} jscc_ezw_status;

/* Decodes streams that EREC has laid out in `total` places, of which `arrived` are given as signs
 * (negative for 1, zero for erased). A damaged stream loses its last `distrust` bits too, as errors
 * show only some way on. Only the streams' own coefficients are written. */
bool jscc_ezw_decode(const jscc_ezw_layout *layout, const int8_t *signs, size_t arrived,
                     size_t total, size_t distrust, float *coefficients, jscc_ezw_status *status);

#endif
