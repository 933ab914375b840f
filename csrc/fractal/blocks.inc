/* What the full and the genetic search both need to know about ranges and domains. */

typedef struct {
    int64_t variance; /* n sum(xx) - sum(x)^2 */
    int32_t sum, index;
} block;

SPECIALISED block describe(const int16_t *pixels, int size, int stride, size_t index) {
    int32_t sum = 0, squares = 0; /* at most 1024 * 1020^2 */
    for (int y = 0; y < size; y++)
        for (int x = 0; x < size; x++) {
            sum += pixels[y * stride + x];
            squares += pixels[y * stride + x] * pixels[y * stride + x];
        }
    return (block){(int64_t)size * size * squares - (int64_t)sum * sum, sum, (int32_t)index};
}

/* A domain of the pool, counted in raster order, in the sums of jscc_pool_sums. */
static const int16_t *pool_block(const jscc_pool *p, const int16_t *sums, int index) {
    return shrunk_block(sums, p->height, p->width, index / p->columns * p->step,
                        index % p->columns * p->step);
}

/* Eight copies of a range, each turned back by one isometry, so that domains need no turning. */
SPECIALISED void turn_back(const uint8_t *range, int size, int16_t *turns) {
    for (int isometry = 0; isometry < 8; isometry++) {
        jscc_walk walk = isometry_walk(isometry, size, size);
        int16_t *turned = turns + isometry * size * size + walk.first;
        for (int y = 0; y < size; y++)
            for (int x = 0; x < size; x++)
                turned[y * walk.down + x * walk.right] = range[y * size + x];
    }
}
