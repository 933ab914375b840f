/* Fractal coding with orthogonalised blocks: a range is scale * (domain - its mean) + offset, the
 * domain being a block of twice the size, averaged 2x2 and turned by one of eight isometries.
 *
 * Isometry bit 0 mirrors left to right, bit 1 top to bottom, and bit 2 transposes (first). */
#ifndef JSCC_FRACTAL_H
#define JSCC_FRACTAL_H

#include "common.h"

#define MAX_RANGE_SIZE 32
#define SCALE_BITS 5 /* scales are in 32nds; a search picks among the odd ones, -31 to 31 */
#define GREY_BITS 4  /* pictures and offsets are in 16ths of a grey level */
#define WHITE (255 << GREY_BITS)

/* The domains for ranges of `size`: a grid of rows x columns, `step` pixels apart, in `window`. */
typedef struct {
    const uint8_t *window;
    int height, width;
    int size, step, rows, columns;
} jscc_pool;

typedef struct {
    int32_t row, column, isometry, scale;
    double mean, error;  /* of the range; the squared error takes the offset as exact */
    int64_t evaluations; /* the pairs of domain and isometry that the search covered */
} jscc_match;

#define MOST_POPULATION 256

typedef struct {
    int population, generations;
    double crossover;
    const double *mutation; /* a probability for each of `stages` equal parts of the generations */
    int stages;             /* with none, every generation is drawn at random */
    uint64_t seed;
} jscc_genetic;

/* How one range is made, in pixels of the coded picture. */
typedef struct {
    int32_t y, x, size, domain_y, domain_x, isometry, scale, offset;
} jscc_map;

/* Where pixel (y, x) of a turned block lies in the unturned one: at first + y * down + x * right.
 */
typedef struct {
    ptrdiff_t first, down, right;
} jscc_walk;

static inline jscc_walk isometry_walk(int isometry, int size, ptrdiff_t stride) {
    jscc_walk walk = {0, isometry & 4 ? 1 : stride, isometry & 4 ? stride : 1};
    if (isometry & 1)
        walk.first += (size - 1) * walk.right, walk.right = -walk.right;
    if (isometry & 2)
        walk.first += (size - 1) * walk.down, walk.down = -walk.down;
    return walk;
}

/* A length in the coded picture, in a picture 2^zoom times as large. */
static inline int zoomed(int length, int zoom) {
    return zoom < 0 ? length >> -zoom : length << zoom;
}

/* The best scale, and the squared error that it saves on n pixels, from exact sums over the range r
 * and over the domain d in its 2x2 sums: covariance = n sum(rd) - sum(r) sum(d), variance = n
 * sum(dd) - sum(d)^2. The numerator stays below 2^53 and the divisor is a power of two, so the
 * saving is exact too.
 *
 * This is the least-squares scale of Charfi et al., section 2, whose printed denominator should be
 * the domain's variance. The 2x2 sums are four times the domain, so s = 4 covariance / variance,
 * and `ideal` is 16 s. The nearest odd number of 32nds is 2 floor(16 s) + 1. With s = odd / 32,
 * the saving 2 s covariance / (4 n) - s^2 variance / (16 n) has the denominator 16384 n. */
static inline double fit_scale(int64_t covariance, int64_t variance, int n, int32_t *scale) {
    double ideal = variance ? 64.0 * (double)covariance / (double)variance : 0;
    int64_t odd = 2 * (int)(CLAMP(ideal, -16, 15) + 16) - 31;
    *scale = (int32_t)odd;
    return (double)(odd * (256 * covariance - odd * variance)) / (16384.0 * n);
}

/* The 2x2 sums of a picture of even size, shifted right by `shift` with rounding, at all four
 * alignments: [y & 1][x & 1][y / 2][x / 2]. Sums that would cross the border are zero. */
void jscc_shrink(const int16_t *picture, int height, int width, int shift, int16_t *phases);

/* jscc_shrink of a pool's window, newly allocated. */
int16_t *jscc_pool_sums(const jscc_pool *pool);

static inline const int16_t *shrunk_block(const int16_t *phases, int height, int width, int y,
                                          int x) {
    return phases + ((size_t)((y & 1) * 2 + (x & 1)) * (height / 2) + y / 2) * (width / 2) + x / 2;
}

/* Whether every range and domain lies inside the picture, on multiples of 2^coarse. */
bool jscc_maps_fit(const jscc_map *maps, size_t count, int height, int width, int coarse);

/* Iterates the maps on `picture`, which is 2^coarse times smaller than the coded one, until no
 * pixel moves by more than `tolerance`. Returns the iterations taken, or -1 without memory. */
int jscc_fractal_iterate(const jscc_map *maps, size_t count, int coarse, int most, int tolerance,
                         int16_t *picture, int height, int width);

#endif
