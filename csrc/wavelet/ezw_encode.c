#include "wavelet/ezw.h"

typedef struct {
    const jscc_ezw_layout *layout;
    const float *values;
    const jscc_ezw_output *out;
    size_t at, stride, plane_size;
    uint32_t *below; /* bit p: some descendant first becomes significant at plane p */
    ezw_node *queue;
    float *significant;
} encoder;

static uint32_t top_bit(float value) {
    return 0x80000000u >> __builtin_clz(2 * magnitude_of(value) + 1) >> 1;
}

static void find_descendants(encoder *e) {
    const jscc_pyramid p = e->layout->pyramid;
    const size_t stride = e->stride, rows = padded_height(p);
    for (int plane = 0; plane < p.planes; plane++) {
        const float *values = e->values + plane * e->plane_size;
        uint32_t *below = e->below + plane * e->plane_size;
        for (size_t y = rows / 2; y--;)
            for (size_t x = stride / 2; x--;) {
                const bool root = y < rows >> p.levels && x < stride >> p.levels;
                ezw_node children[4],
                    parent = {(uint32_t)(y * stride + x), 0, root ? p.levels : 0, 0, 0};
                uint32_t found = 0;
                for (size_t i = ezw_children(parent, p.levels, stride, e->plane_size, 0, children);
                     i--;)
                    found |= top_bit(values[children[i].index]) | below[children[i].index];
                below[parent.index] = found;
            }
    }
}

/* The output starts as zeros. */
static void put_symbol(encoder *e, ezw_symbol symbol, float gain) {
    /* `symbol` bytes of 1, since bits take a byte each. */
    const uint32_t ones = (uint32_t)(0x01010101ull >> (32 - 8 * symbol));
    memcpy(e->out->bits + e->at, &ones, sizeof ones);
    e->out->cuts[e->at] = 1;
    e->at += symbol + 1;
    e->out->gains[e->at - 1] = gain;
}

static float squared(float x) { return x * x; }

/* False if the output is full. */
static bool encode_stream(encoder *e, size_t stream, int last, size_t least, size_t most) {
    const int levels = e->layout->pyramid.levels;
    const size_t start = e->at, full = e->out->capacity - 8;
    size_t found = 0;
    for (int plane = ezw_top(e->layout) - 1; plane >= 0; plane--) {
        const size_t older = found;
        for (size_t head = 0, tail = ezw_roots(e->layout, stream, e->queue); head < tail; head++) {
            if (e->at >= full || e->at - start >= (plane < last ? least : most))
                return e->at < full;
            const ezw_node node = e->queue[head];
            const float value = e->values[node.index], size = fabsf(value);
            if (magnitude_of(value) >> plane == 1) {
                float gain = squared(size) - squared(size - reconstruct(1u << plane, plane));
                put_symbol(e, value < 0 ? NEGATIVE : POSITIVE, gain);
                e->significant[found++] = size;
            } else if (e->below[node.index] >> plane & 1)
                put_symbol(e, ISOLATED_ZERO, 0);
            else {
                put_symbol(e, ZEROTREE, 0);
                continue;
            }
            if (node.level)
                tail +=
                    ezw_children(node, levels, e->stride, e->plane_size, false, e->queue + tail);
        }
        if (e->at + older >= full)
            return false;
        for (size_t i = 0; i < older; i++, e->at++) {
            const float size = e->significant[i];
            const uint32_t bits = magnitude_of(size) >> plane;
            e->out->bits[e->at] = bits & 1;
            e->out->gains[e->at] = squared(size - reconstruct(bits / 2 << (plane + 1), plane + 1)) -
                                   squared(size - reconstruct(bits << plane, plane));
        }
    }
    return e->at < full;
}

static double stream_energy(encoder *e, size_t stream) {
    const int levels = e->layout->pyramid.levels;
    double energy = 0;
    for (size_t head = 0, tail = ezw_roots(e->layout, stream, e->queue); head < tail; head++) {
        const ezw_node node = e->queue[head];
        energy += squared(e->values[node.index]);
        if (node.level)
            tail += ezw_children(node, levels, e->stride, e->plane_size, false, e->queue + tail);
    }
    return energy;
}

int jscc_ezw_encode(const jscc_ezw_layout *layout, const float *coefficients, int last,
                    size_t least, size_t most, const jscc_ezw_output *out) {
    const jscc_pyramid p = layout->pyramid;
    encoder e = {layout,
                 coefficients,
                 out,
                 0,
                 padded_width(p),
                 plane_size(p),
                 calloc(p.planes * plane_size(p), sizeof(uint32_t)),
                 allocate(ezw_stream_size(layout), sizeof(ezw_node)),
                 allocate(ezw_stream_size(layout), sizeof(float))};
    int result = e.below && e.queue && e.significant ? 1 : -1;
    if (result == 1)
        find_descendants(&e);
    for (size_t i = 0; result == 1 && i < layout->streams; i++) {
        out->energy[i] = stream_energy(&e, i);
        if ((result = encode_stream(&e, i, last, MIN(least, most), most))) {
            out->cuts[e.at++] = 1;
            out->ends[i] = (int64_t)e.at;
        }
    }
    free(e.below), free(e.queue), free(e.significant);
    return result;
}
