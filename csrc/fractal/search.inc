/* The exact domain search, in two stages.
 *
 * A screen computes every |cosine| between ranges and domains as a 16-bit matrix product in the
 * basis of features.inc. Only a pair whose cosine, plus the worst rounding error, could beat the
 * range's best match goes on to be fitted in exact integers. So the result does not depend on the
 * screen's rounding, nor on the vector width. Domains go by falling contrast, a cache-sized tile at
 * a time, and a range skips tiles whose contrast no allowed scale can bring close to its own. */

#include "fractal/features.inc"

#define ROWS 4 /* ranges screened together */
/* The screen's value for a cosine of 1, as each product is divided by 2^15. */
#define COSINE_ONE (UNIT * UNIT / 32768)
/* Of a tile's features, which every range reads: half of a common first-level cache. */
#define TILE_BYTES 16384
/* How many domains of equal variance are tried as a twin. A missed twin costs only time. */
#define TWIN_LOOKBACK 16

typedef struct {
    const jscc_pool *pool;
    int16_t *sums;
    block *domains, *ranges;
    size_t domain_count;
    jscc_match *matches;
    int16_t *range_features; /* [range][n][2], each value twice */
    int16_t *range_turns;    /* [range][isometry][n], turned back by that isometry */

    const block *tile;
    int tile_count;
    int16_t *tile_pixels;   /* [domain][n] */
    int16_t *tile_features; /* [group][n][GROUP] */
    int16_t *scratch;       /* [n][GROUP] */
} search;

static const int16_t *domain_pixels(const search *s, const block *domain) {
    return pool_block(s->pool, s->sums, domain->index);
}

static int by_falling_variance(const void *left, const void *right) {
    const block *a = left, *b = right;
    return a->variance != b->variance ? (a->variance < b->variance ? 1 : -1) : a->index - b->index;
}

/* Whether two domains differ only in brightness. */
static bool twins(const search *s, const block *first, const block *second) {
    const int16_t *a = domain_pixels(s, first), *b = domain_pixels(s, second);
    const int size = s->pool->size, stride = s->pool->width / 2;
    for (int y = 0; y < size; y++)
        for (int x = 0; x < size; x++)
            if (a[y * stride + x] - a[0] != b[y * stride + x] - b[0])
                return false;
    return true;
}

/* Twins tie, and no screen separates ties. Dropping them keeps drawings and gradients quick. */
SPECIALISED void sort_domains(search *s, int size) {
    size_t count = (size_t)s->pool->rows * s->pool->columns, kept = 0;
    for (size_t i = 0; i < count; i++)
        s->domains[i] = describe(pool_block(s->pool, s->sums, (int)i), size, s->pool->width / 2, i);
    qsort(s->domains, count, sizeof *s->domains, by_falling_variance);
    for (size_t i = 0; i < count; i++) {
        bool seen = false;
        for (size_t back = 1; back <= MIN(kept, TWIN_LOOKBACK) && !seen; back++) {
            if (s->domains[kept - back].variance != s->domains[i].variance)
                break;
            seen = twins(s, &s->domains[kept - back], &s->domains[i]);
        }
        if (!seen)
            s->domains[kept++] = s->domains[i];
    }
    s->domain_count = kept;
}

/* Unit-length features of up to GROUP blocks whose pixels lie `stride` apart. */
SPECIALISED void group_features(search *s, int size, const block *blocks, int count,
                                const int16_t *pixels, int stride, int16_t *features) {
    const int n = size * size;
    float mean[GROUP] = {0}, gain[GROUP] = {0};
    for (int i = 0; i < count; i++) {
        mean[i] = (float)blocks[i].sum / (float)n;
        gain[i] = blocks[i].variance ? UNIT / sqrtf((float)blocks[i].variance / (float)n) : 0;
    }
    for (int first = 0; first < n; first += 16)
        for (int i = 0; i < count; i++)
            for (int k = first; k < first + 16; k++)
                s->scratch[k * GROUP + i] = pixels[i * stride + k];
    block_features(s->scratch, size, mean, gain, features);
}

SPECIALISED void load_ranges(search *s, int size, const uint8_t *pixels, size_t count) {
    const int n = size * size;
    for (size_t r = 0; r < count; r++) {
        turn_back(pixels + r * n, size, s->range_turns + r * 8 * n);
        s->ranges[r] = describe(s->range_turns + r * 8 * n, size, size, r);
        s->matches[r].error = INFINITY;
    }
    for (size_t first = 0; first < count; first += GROUP) {
        int group = (int)MIN(GROUP, count - first);
        group_features(s, size, s->ranges + first, group, s->range_turns + first * 8 * n, 8 * n,
                       s->tile_features);
        for (int i = 0; i < group; i++)
            for (int k = 0; k < n; k++) {
                int16_t *twin = s->range_features + ((first + i) * n + k) * 2;
                twin[0] = twin[1] = s->tile_features[k * GROUP + i];
            }
    }
}

SPECIALISED void load_tile(search *s, int size, size_t first, int count) {
    const int n = size * size;
    s->tile = s->domains + first;
    s->tile_count = count;
    for (int i = 0; i < count; i++) {
        const int16_t *pixels = domain_pixels(s, s->tile + i);
        for (int y = 0; y < size; y++)
            memcpy(s->tile_pixels + i * n + y * size, pixels + y * (s->pool->width / 2),
                   size * sizeof *pixels);
    }
    for (int i = 0; i < count; i += GROUP)
        group_features(s, size, s->tile + i, MIN(GROUP, count - i), s->tile_pixels + i * n, n,
                       s->tile_features + i * n);
}

/* Fits domain `d` of the tile to range `r` exactly. True if it is the range's best so far. */
SPECIALISED bool fit(search *s, int size, size_t r, int d) {
    const int n = size * size;
    const block *domain = s->tile + d;
    const int16_t *pixels = s->tile_pixels + d * n, *turned = s->range_turns + r * 8 * n;
    int64_t best = 0;
    jscc_match match = {0};
    for (int isometry = 0; isometry < 8; isometry++, turned += n) {
        int32_t product = 0;
#pragma GCC unroll 1
        for (int k = 0; k < n; k++)
            product += turned[k] * pixels[k];
        int64_t covariance = (int64_t)n * product - (int64_t)s->ranges[r].sum * domain->sum;
        if (llabs(covariance) > llabs(best))
            best = covariance, match.isometry = isometry;
    }
    match.error =
        (double)s->ranges[r].variance / n - fit_scale(best, domain->variance, n, &match.scale);
    if (match.error >= s->matches[r].error)
        return false;
    match.mean = (double)s->ranges[r].sum / n;
    match.evaluations = (int64_t)8 * s->pool->rows * s->pool->columns;
    match.row = domain->index / s->pool->columns;
    match.column = domain->index % s->pool->columns;
    s->matches[r] = match;
    return true;
}

/* The screen value that a domain of this tile must exceed to be worth fitting to range r, or
 * INT16_MAX if none can be. A scaled domain of length t gains 2 t |range| cosine - t^2, and t is
 * confined by the tile's contrasts and the scales. The margin is half a unit per rounded product,
 * plus the rounding of both vectors. */
SPECIALISED int16_t screen_threshold(const search *s, int size, size_t r, double shortest,
                                     double longest) {
    double energy = (double)s->ranges[r].variance / (size * size), length = sqrt(energy);
    double gain = energy - s->matches[r].error;
    if (length == 0)
        return INT16_MAX; /* the flattest domain, tried first, cannot be beaten */
    double t = sqrt(MAX(gain, 0));
    t = CLAMP(t, shortest, longest);
    double cosine = (gain + t * t) / (2 * t * length);
    if (cosine > 1 + 1e-9)
        return INT16_MAX;
    return (int16_t)(MAX(cosine, 0) * COSINE_ONE - (size * size / 2 + size + 4));
}

SPECIALISED void dot_products(const int16_t *const *ranges, int range_at, const int16_t *domains,
                              int domain_at, int length, vec out[ROWS][2]) {
    vec sums[ROWS][2];
    for (int r = 0; r < ROWS; r++)
        sums[r][0] = sums[r][1] = v_splat(0);
    domains += (ptrdiff_t)domain_at * GROUP;
#pragma GCC unroll 4
    for (ptrdiff_t k = range_at; k < range_at + length; k++, domains += GROUP) {
        vec left = v_load(domains), right = v_load(domains + LANES);
        for (int r = 0; r < ROWS; r++) {
            vec value = v_splat_twin(ranges[r] + 2 * k);
            sums[r][0] = v_add(sums[r][0], v_mul_q15(left, value));
            sums[r][1] = v_add(sums[r][1], v_mul_q15(right, value));
        }
    }
    for (int r = 0; r < ROWS; r++)
        out[r][0] = sums[r][0], out[r][1] = sums[r][1];
}

/* The largest |p + sx sy q + sx a + sy b|. */
SPECIALISED vec best_mirroring(vec p, vec q, vec a, vec b) {
    return v_max(v_add(v_abs(v_add(p, q)), v_abs(v_add(a, b))),
                 v_add(v_abs(v_sub(p, q)), v_abs(v_sub(a, b))));
}

SPECIALISED void screen_group(const int16_t *const *ranges, const int16_t *domains, int size,
                              vec cosines[ROWS][2]) {
    const layout at = feature_layout(size);
    const int symmetric = at.even_antisymmetric, quadrant = at.v - at.u;
    vec es[ROWS][2], ea[ROWS][2], os[ROWS][2], oa[ROWS][2];
    vec uu[ROWS][2], vv[ROWS][2], uv[ROWS][2], vu[ROWS][2];
#define SAME_PART(part, length, out) dot_products(ranges, at.part, domains, at.part, length, out)
    SAME_PART(even_symmetric, symmetric, es);
    SAME_PART(even_antisymmetric, quadrant - symmetric, ea);
    SAME_PART(odd_symmetric, symmetric, os);
    SAME_PART(odd_antisymmetric, quadrant - symmetric, oa);
    SAME_PART(u, quadrant, uu);
    dot_products(ranges, at.v, domains, at.u, quadrant, vu);
    SAME_PART(v, quadrant, vv);
    dot_products(ranges, at.u, domains, at.v, quadrant, uv);
    for (int r = 0; r < ROWS; r++)
        for (int h = 0; h < 2; h++)
            cosines[r][h] = v_max(best_mirroring(v_add(es[r][h], ea[r][h]),
                                                 v_add(os[r][h], oa[r][h]), uu[r][h], vv[r][h]),
                                  best_mirroring(v_sub(es[r][h], ea[r][h]),
                                                 v_sub(os[r][h], oa[r][h]), uv[r][h], vu[r][h]));
}

SPECIALISED void search_tile(search *s, int size, size_t range_count) {
    const int n = size * size;
    /* Domains are 2x2 sums, hence the 4. The floor spares a flat tile a division by zero. */
    const double unit = 1.0 / (4 * size << SCALE_BITS);
    const double shortest = sqrt((double)s->tile[s->tile_count - 1].variance) * unit + 1e-30;
    const double longest = sqrt((double)s->tile[0].variance) * 31 * unit + 1e-30;

    for (size_t next = 0; next < range_count;) {
        size_t rows[ROWS];
        int16_t thresholds[ROWS];
        const int16_t *features[ROWS];
        int count = 0;
        for (; count < ROWS && next < range_count; next++) {
            rows[count] = next;
            thresholds[count] = screen_threshold(s, size, next, shortest, longest);
            count += thresholds[count] != INT16_MAX;
        }
        for (int r = 0; r < ROWS; r++)
            features[r] = s->range_features + (r < count ? rows[r] : 0) * n * 2;

        for (int first = 0; count && first < s->tile_count; first += GROUP) {
            vec cosines[ROWS][2];
            screen_group(features, s->tile_features + first * n, size, cosines);
            for (int r = 0; r < count; r++) {
                vec threshold = v_splat(thresholds[r]);
                if (!v_any_greater(v_max(cosines[r][0], cosines[r][1]), threshold))
                    continue;
                int16_t values[GROUP];
                memcpy(values, cosines[r], sizeof values);
                for (int i = 0; i < MIN(GROUP, s->tile_count - first); i++)
                    if (values[i] > thresholds[r] && fit(s, size, rows[r], first + i))
                        thresholds[r] = screen_threshold(s, size, rows[r], shortest, longest);
            }
        }
    }
}

SPECIALISED void search_all(search *s, int size, const uint8_t *ranges, size_t count, size_t tile) {
    sort_domains(s, size);
    load_ranges(s, size, ranges, count);
    load_tile(s, size, s->domain_count - 1, 1);
    for (size_t r = 0; r < count; r++)
        fit(s, size, r, 0);
    for (size_t first = 0; first < s->domain_count; first += tile) {
        load_tile(s, size, first, (int)MIN(tile, s->domain_count - first));
        search_tile(s, size, count);
    }
}

/* Finds the best match for each of ranges[count][size][size]; size is 4, 8, 16 or 32. */
static bool fractal_search(const jscc_pool *pool, const uint8_t *ranges, size_t count,
                           jscc_match *matches) {
    const size_t n = (size_t)pool->size * pool->size, tile = MAX(TILE_BYTES / 2 / n, GROUP);
    search s = {.pool = pool,
                .matches = matches,
                .sums = jscc_pool_sums(pool),
                .domains = allocate((size_t)pool->rows * pool->columns, sizeof(block)),
                .ranges = allocate(count, sizeof(block)),
                .range_features = allocate(count * n * 2, sizeof(int16_t)),
                .range_turns = allocate(count * n * 8, sizeof(int16_t)),
                .tile_pixels = allocate(tile * n, sizeof(int16_t)),
                .tile_features = allocate(tile * n, sizeof(int16_t)),
                .scratch = calloc(n * GROUP, sizeof(int16_t))};
    bool ok = s.sums && s.domains && s.ranges && s.range_features && s.range_turns &&
              s.tile_pixels && s.tile_features && s.scratch;
    if (ok && pool->size == 4)
        search_all(&s, 4, ranges, count, tile);
    else if (ok && pool->size == 8)
        search_all(&s, 8, ranges, count, tile);
    else if (ok)
        search_all(&s, pool->size, ranges, count, tile);
    free(s.sums), free(s.domains), free(s.ranges), free(s.range_features), free(s.range_turns);
    free(s.tile_pixels), free(s.tile_features), free(s.scratch);
    return ok;
}
