/* One walk serves as encoder and decoder, with and without arithmetic coding.
 *
 * code_plane is the sorting pass and the refinement pass of Said and Pearlman's algorithm. Their
 * lists LIP, LIS and LSP are `waiting`, `sets` and `significant`. We depart from it in skipping
 * decisions whose answer is certain, in the roots' three children (see wavelet.h), and in coding
 * each decision by itself, in a context of its neighbours. */
#include "wavelet/spiht.h"
#include "wavelet/binary_coder.h"

/* What both sides know about a coefficient. The low byte has a bit for each significant neighbour,
 * and the next four bits say which of the nearest are negative. */
enum {
    WEST = 1,
    EAST = 2,
    NORTH = 4,
    SOUTH = 8,
    DIAGONALS = 0xF0,
    SIGNIFICANT = 1 << 12,
    SPLIT_BESIDE = 1 << 13, /* the descendants of a neighbour in the row hold something */
    SPLIT_ABOVE = 1 << 14,  /* or of one in the column */
    PADDING = 1 << 15,
};

typedef struct {
    uint32_t index;
    uint8_t level;   /* 1 is the finest; the lowest band counts as levels + 1 */
    uint8_t band;    /* bit 0: high along rows; bit 1: high along columns */
    uint8_t grand;   /* for a set: without the children (type B), or with them (type A) */
    uint8_t certain; /* for a set: it is known to be significant */
} node;

typedef struct {
    uint32_t index, known; /* the magnitude's bits so far, with the sign on top */
} found;

#define NEGATIVE 0x80000000u
#define NEIGHBOURHOODS 9

typedef struct {
    bit_model waiting[2][NEIGHBOURHOODS], child[8][2][NEIGHBOURHOODS], sign[4][9], refine[2];
    bit_model descendants[3][2][4][3], grandchildren[3][5][3], plane[5];
} models;

typedef struct {
    jscc_pyramid pyramid;
    size_t stride, plane_size;
    const float *values;
    uint8_t *tops; /* for the encoder, the bit length of each coefficient's largest descendant */
    uint16_t *marks;
    node *waiting, *sets; /* the lists of insignificant pixels and sets */
    found *significant;
    size_t waiting_count, set_count, significant_count;
    uint8_t neighbourhood[4][256], sign_context[256];
    binary_coder coder;
    models model;
    double error;
    jscc_curve *curve;
    size_t next_point;
} spiht;

/* Nine classes by the significant neighbours, of which those along the band's edges count most. */
static uint8_t classify(int band, unsigned near) {
    int along = __builtin_popcount(near & (band == 1 ? NORTH | SOUTH : WEST | EAST));
    int across = __builtin_popcount(near & 15) - along, diagonal = __builtin_popcount(near >> 4);
    int score = band == 3 ? 2 * (along + across) + diagonal : 3 * along + 2 * across + diagonal;
    static const uint8_t classes[15] = {0, 1, 2, 3, 4, 5, 6, 6, 7, 7, 8, 8, 8, 8, 8};
    return classes[score];
}

static int sign_towards(unsigned key, unsigned side) {
    return key & side ? (key >> 4 & side ? -1 : 1) : 0;
}

static void build_contexts(spiht *s) {
    for (unsigned key = 0; key < 256; key++) {
        for (int band = 0; band < 4; band++)
            s->neighbourhood[band][key] = classify(band, key);
        int row = sign_towards(key, WEST) + sign_towards(key, EAST);
        int column = sign_towards(key, NORTH) + sign_towards(key, SOUTH);
        s->sign_context[key] = (uint8_t)(3 * CLAMP(row, -1, 1) + CLAMP(column, -1, 1) + 4);
    }
    for (size_t i = 0; i < sizeof s->model / sizeof(bit_model); i++)
        memcpy((char *)&s->model + i * sizeof(bit_model), &FRESH_MODEL, sizeof(bit_model));
}

SPECIALISED int children_of(const spiht *s, node parent, node children[4]) {
    if (parent.band == 0) {
        uint32_t right = (uint32_t)(s->stride >> s->pyramid.levels);
        uint32_t down = (uint32_t)(s->plane_size >> s->pyramid.levels);
        for (uint8_t band = 1; band < 4; band++)
            children[band - 1] = (node){parent.index + band % 2 * right + band / 2 * down,
                                        (uint8_t)(parent.level - 1), band, 0, 0};
        return 3;
    }
    size_t plane = (parent.index >= s->plane_size) + (parent.index >= 2 * s->plane_size);
    size_t first = 2 * (size_t)parent.index - plane * s->plane_size;
    for (int i = 0; i < 4; i++)
        children[i] = (node){(uint32_t)(first + i % 2 + i / 2 * s->stride),
                             (uint8_t)(parent.level - 1), parent.band, 0, 0};
    return 4;
}

SPECIALISED double squared(double x) { return x * x; }

SPECIALISED void trace_curve(spiht *s, bool arithmetic) {
    size_t bytes = bytes_needed(&s->coder, arithmetic);
    if (bytes >= s->next_point && s->curve->points < MOST_CURVE_POINTS - 1) {
        s->curve->bytes[s->curve->points] = (double)bytes;
        s->curve->error[s->curve->points++] = s->error;
        /* Half a percent apart, so that MOST_CURVE_POINTS reach beyond the longest stream. */
        s->next_point = bytes + 1 + bytes / 200;
    }
}

/* Codes whether one coefficient reaches this bit plane, unless that is certain, and then its sign.
 */
SPECIALISED bool code_pixel(spiht *s, node pixel, int plane, bit_model *by_neighbourhood,
                            bool certain, bool writing, bool arithmetic) {
    uint16_t *mark = s->marks + pixel.index;
    const float value = writing ? s->values[pixel.index] : 0;
    bit_model *model = by_neighbourhood + s->neighbourhood[pixel.band][*mark & 255];
    if (!certain && !code_bit(&s->coder, model, magnitude_of(value) >> plane, writing, arithmetic))
        return false;
    model = &s->model.sign[pixel.band][s->sign_context[(*mark & 15) | (*mark >> 4 & 0xF0)]];
    const bool negative = code_bit(&s->coder, model, value < 0, writing, arithmetic);
    if (s->coder.ended)
        return false;
    s->significant[s->significant_count++] =
        (found){pixel.index, 1u << plane | negative * NEGATIVE};
    *mark |= SIGNIFICANT;
    if (arithmetic) {
        const uint16_t side = negative ? 0x101 : 1;
        uint16_t *above = mark - s->stride, *below = mark + s->stride;
        mark[1] |= WEST * side, mark[-1] |= EAST * side;
        below[0] |= NORTH * side, above[0] |= SOUTH * side;
        below[1] |= 0x10, below[-1] |= 0x20, above[1] |= 0x40, above[-1] |= 0x80;
    }
    if (writing) {
        s->error += squared(fabsf(value) - reconstruct(1u << plane, plane)) - squared(value);
        trace_curve(s, arithmetic);
    }
    return true;
}

SPECIALISED int splits_near(uint16_t mark) { return (mark >> 13 & 1) + (mark >> 14 & 1); }

/* A type A set. True if it was significant and so has been split. */
SPECIALISED bool code_descendants(spiht *s, node set, int plane, bool writing, bool arithmetic) {
    uint16_t *mark = s->marks + set.index;
    static const uint8_t crowding[NEIGHBOURHOODS] = {0, 1, 1, 1, 2, 2, 2, 3, 3};
    const int own = (*mark & SIGNIFICANT) != 0;
    bit_model *model =
        &s->model
             .descendants[MIN(set.level - 2, 2)][own]
                         [crowding[s->neighbourhood[set.band][*mark & 255]]][splits_near(*mark)];
    if (!set.certain &&
        !code_bit(&s->coder, model, writing && s->tops[set.index] > plane, writing, arithmetic))
        return false;
    mark[-1] |= SPLIT_BESIDE, mark[1] |= SPLIT_BESIDE;
    *(mark - s->stride) |= SPLIT_ABOVE, mark[s->stride] |= SPLIT_ABOVE;

    node children[4];
    const int count = children_of(s, set, children), leaves = set.level == 2;
    bool any = false;
    for (int i = 0; i < count; i++) {
        if (s->marks[children[i].index] & PADDING)
            continue;
        bit_model *by_neighbourhood = s->model.child[any ? 0 : 1 + i + 4 * (leaves && i < 3)][own];
        bool certain = leaves && i == count - 1 && !any;
        if (code_pixel(s, children[i], plane, by_neighbourhood, certain, writing, arithmetic))
            any = true;
        else
            s->waiting[s->waiting_count++] = children[i];
    }
    if (!leaves)
        s->sets[s->set_count++] = (node){set.index, set.level, set.band, true, !any};
    return true;
}

/* A type B set. */
SPECIALISED bool code_grandchildren(spiht *s, node set, int plane, bool writing, bool arithmetic) {
    node children[4];
    const int count = children_of(s, set, children);
    int significant = 0, top = 0, splits = 0;
    for (int i = 0; i < count; i++) {
        significant += (s->marks[children[i].index] & SIGNIFICANT) != 0;
        splits += splits_near(s->marks[children[i].index]);
        if (writing)
            top = MAX(top, s->tops[children[i].index]);
    }
    bit_model *model = &s->model.grandchildren[MIN(set.level - 3, 2)][significant][MIN(splits, 2)];
    if (!set.certain && !code_bit(&s->coder, model, top > plane, writing, arithmetic))
        return false;
    for (int i = 0; i < count; i++)
        s->sets[s->set_count++] = children[i];
    return true;
}

/* Returns how many coefficients were refined. */
SPECIALISED size_t code_plane(spiht *s, int plane, bool writing, bool arithmetic) {
    const size_t older = s->significant_count;
    size_t kept = 0;
    for (size_t i = 0; i < s->waiting_count && !s->coder.ended; i++) {
        const node pixel = s->waiting[i];
        if (!code_pixel(s, pixel, plane, s->model.waiting[pixel.level > 1], false, writing,
                        arithmetic))
            s->waiting[kept++] = pixel;
    }
    s->waiting_count = kept;

    kept = 0;
    for (size_t i = 0; i < s->set_count && !s->coder.ended; i++) {
        const node set = s->sets[i];
        if (!(set.grand ? code_grandchildren(s, set, plane, writing, arithmetic)
                        : code_descendants(s, set, plane, writing, arithmetic)))
            s->sets[kept++] = set;
    }
    s->set_count = kept;

    for (size_t i = 0; i < older; i++) {
        found *f = s->significant + i;
        const float size = writing ? fabsf(s->values[f->index]) : 0;
        const uint32_t known = f->known & ~NEGATIVE;
        uint32_t bit = code_bit(&s->coder, &s->model.refine[known >> plane == 2],
                                magnitude_of(size) >> plane & 1, writing, arithmetic);
        if (s->coder.ended)
            return i;
        f->known |= bit << plane;
        if (writing) {
            s->error += squared(size - reconstruct(known | bit << plane, plane)) -
                        squared(size - reconstruct(known, plane + 1));
            trace_curve(s, arithmetic);
        }
    }
    return older;
}

static uint8_t bit_length(float value) {
    return (uint8_t)(31 - __builtin_clz(2 * magnitude_of(value) + 1));
}

/* Fills s->tops from the finest parents up, and returns the bit length of the largest coefficient.
 */
static int find_tops(spiht *s) {
    const size_t stride = s->stride, rows = padded_height(s->pyramid);
    for (int plane = 0; plane < s->pyramid.planes; plane++) {
        const float *values = s->values + plane * s->plane_size;
        uint8_t *tops = s->tops + plane * s->plane_size;
        for (size_t y = rows / 2; y--;)
            for (size_t x = stride / 2; x--;) {
                const size_t a = 2 * (y * stride + x), b = a + stride;
                float size = MAX(MAX(fabsf(values[a]), fabsf(values[a + 1])),
                                 MAX(fabsf(values[b]), fabsf(values[b + 1])));
                uint8_t below = MAX(MAX(tops[a], tops[a + 1]), MAX(tops[b], tops[b + 1]));
                tops[a / 2] = MAX(bit_length(size), below);
            }
    }
    int planes = 0;
    for (const node *root = s->sets; root < s->sets + s->set_count; root++) {
        node children[4];
        uint8_t top = 0;
        for (int i = children_of(s, *root, children); i--;) {
            size_t child = children[i].index;
            top = MAX(top, MAX(bit_length(s->values[child]), s->tops[child]));
        }
        s->tops[root->index] = top;
        planes = MAX(planes, MAX(top, bit_length(s->values[root->index])));
    }
    return planes;
}

SPECIALISED void code_all(spiht *s, float *decoded, bool writing, bool arithmetic) {
    const int top = writing ? find_tops(s) : 0;
    int plane = 0;
    /* The stream starts with its number of bit planes, in five decisions. */
    for (int i = 4; i >= 0; i--)
        plane |= code_bit(&s->coder, &s->model.plane[i], top >> i & 1, writing, arithmetic) << i;
    plane = MIN(plane, MOST_BIT_PLANES);

    size_t refined = 0, older = 0;
    while (plane > 0 && !s->coder.ended) {
        older = s->significant_count;
        refined = code_plane(s, --plane, writing, arithmetic);
    }
    for (size_t i = 0; !writing && i < s->significant_count; i++) {
        const found f = s->significant[i];
        float size = reconstruct(f.known & ~NEGATIVE, plane + (i >= refined && i < older));
        decoded[f.index] = f.known & NEGATIVE ? -size : size;
    }
}

/* The lists are allocated for the worst case; pages that they never reach cost nothing. */
static bool spiht_open(spiht *s, jscc_pyramid p) {
    const size_t count = p.planes * plane_size(p), stride = padded_width(p);
    s->pyramid = p, s->stride = stride, s->plane_size = plane_size(p);
    s->marks = calloc(count + 2 * stride + 2, sizeof *s->marks); /* with a border all round */
    s->waiting = malloc(count * sizeof *s->waiting);
    s->sets = malloc(count * sizeof *s->sets);
    s->significant = malloc(count * sizeof *s->significant);
    if (s->marks)
        s->marks += stride + 1;
    if (!s->marks || !s->waiting || !s->sets || !s->significant)
        return false;
    build_contexts(s);
    for (int plane = 0; plane < p.planes; plane++) {
        jscc_mark_padding(p, s->marks + plane * s->plane_size, PADDING);
        for (size_t y = 0; y < padded_height(p) >> p.levels; y++)
            for (size_t x = 0; x < stride >> p.levels; x++) {
                uint32_t index = (uint32_t)(plane * s->plane_size + y * stride + x);
                node root = {index, (uint8_t)(p.levels + 1), 0, 0, 0};
                s->waiting[s->waiting_count++] = s->sets[s->set_count++] = root;
            }
    }
    return true;
}

static void spiht_close(spiht *s) {
    free(s->marks ? s->marks - s->stride - 1 : NULL);
    free(s->tops), free(s->waiting), free(s->sets), free(s->significant);
}

bool jscc_spiht_encode(jscc_pyramid pyramid, const float *coefficients, bool arithmetic,
                       uint8_t *stream, size_t *size, jscc_curve *curve) {
    const size_t count = pyramid.planes * plane_size(pyramid);
    spiht s = {.values = coefficients, .tops = calloc(count, 1), .curve = curve, .next_point = 1};
    bool ok = spiht_open(&s, pyramid) && s.tops;
    if (ok) {
        double sums[4] = {0};
        for (size_t i = 0; i < count; i += 4)
            for (int k = 0; k < 4; k++)
                sums[k] += squared(coefficients[i + k]);
        s.error = sums[0] + sums[1] + sums[2] + sums[3];
        curve->points = 1, curve->bytes[0] = 0, curve->error[0] = s.error;
        coder_open(&s.coder, stream, *size, true, arithmetic);
        if (arithmetic)
            code_all(&s, NULL, true, true);
        else
            code_all(&s, NULL, true, false);
        curve->bytes[curve->points] = (double)bytes_needed(&s.coder, arithmetic);
        curve->error[curve->points++] = s.error;
        *size = writer_close(&s.coder, arithmetic);
    }
    spiht_close(&s);
    return ok;
}

bool jscc_spiht_decode(jscc_pyramid pyramid, const uint8_t *stream, size_t size, bool arithmetic,
                       float *coefficients) {
    spiht s = {0};
    bool ok = spiht_open(&s, pyramid);
    coder_open(&s.coder, (uint8_t *)stream, size, false, arithmetic);
    if (ok && arithmetic)
        code_all(&s, coefficients, false, true);
    else if (ok)
        code_all(&s, coefficients, false, false);
    spiht_close(&s);
    return ok;
}
