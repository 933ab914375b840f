#include "cpu/cpu.h"

void jscc_shrink(const int16_t *picture, int height, int width, int shift,
                 int16_t *restrict phases) {
    const int rounding = (1 << shift) >> 1;
    memset(phases, 0, (size_t)height * width * sizeof *phases);
    for (int y = 0; y + 1 < height; y++)
        for (int odd = 0; odd < 2; odd++) {
            const int16_t *top = picture + (size_t)y * width + odd, *bottom = top + width;
            int16_t *out = phases + (shrunk_block(phases, height, width, y, odd) - phases);
            for (int x = 0; x < width / 2 - odd; x++) {
                int sum = top[2 * x] + top[2 * x + 1] + bottom[2 * x] + bottom[2 * x + 1];
                out[x] = (int16_t)((sum + rounding) >> shift);
            }
        }
}

int16_t *jscc_pool_sums(const jscc_pool *pool) {
    size_t pixels = (size_t)pool->height * pool->width;
    int16_t *sums = allocate(2 * pixels, sizeof *sums);
    if (sums) {
        for (size_t i = 0; i < pixels; i++)
            sums[pixels + i] = pool->window[i];
        jscc_shrink(sums + pixels, pool->height, pool->width, 0, sums);
    }
    return sums;
}

bool jscc_maps_fit(const jscc_map *maps, size_t count, int height, int width, int coarse) {
    for (const jscc_map *m = maps; m < maps + count; m++) {
        int places = m->y | m->x | m->size | m->domain_y | m->domain_x;
        if (places < 0 || places & ((1 << coarse) - 1) || m->size > MAX_RANGE_SIZE ||
            __builtin_popcount(m->size) != 1 || m->y > height - m->size ||
            m->x > width - m->size || m->domain_y > height - 2 * m->size ||
            m->domain_x > width - 2 * m->size || m->scale < -64 || m->scale > 64 ||
            m->offset < 0 || m->offset > WHITE)
            return false;
    }
    return true;
}

int jscc_fractal_iterate(const jscc_map *maps, size_t count, int coarse, int most, int tolerance,
                         int16_t *picture, int height, int width) {
    size_t pixels = (size_t)height * width;
    int16_t *phases = allocate(2 * pixels, sizeof *phases);
    if (!phases)
        return -1;
    int16_t *before = phases + pixels;
    int done = 0;
    for (bool moving = true; moving && done < most; done++) {
        memcpy(before, picture, pixels * sizeof *picture);
        jscc_shrink(before, height, width, 2, phases);
        jscc_cpu()->fractal_collage(phases, height, width, maps, count, -coarse, picture);
        moving = false;
        for (size_t i = 0; i < pixels && !moving; i++)
            moving = abs(picture[i] - before[i]) > tolerance;
    }
    free(phases);
    return done;
}
