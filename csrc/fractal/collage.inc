/* One application of a fractal code, and the filter that hides its block edges. All in integers. */

SPECIALISED void paint_rows(const int16_t *domain, ptrdiff_t down, ptrdiff_t right, int size,
                            int scale, int base, int16_t *restrict out, int width) {
    for (int y = 0; y < size; y++, domain += down, out += width)
        for (int x = 0; x < size; x++) {
            int value = (scale * domain[x * right] + base) >> SCALE_BITS;
            out[x] = (int16_t)CLAMP(value, 0, WHITE);
        }
}

SPECIALISED void paint_range(const int16_t *domain, int size, const jscc_map *map,
                             int16_t *restrict out, int width) {
    int64_t sum = 0;
    for (int y = 0; y < size; y++) {
        int row = 0;
        for (int x = 0; x < size; x++)
            row += domain[(ptrdiff_t)y * (width / 2) + x];
        sum += row;
    }
    int mean = (int)((sum + size * size / 2) >> 2 * __builtin_ctz(size));
    int base = (map->offset << SCALE_BITS) - map->scale * mean + (1 << (SCALE_BITS - 1));
    jscc_walk walk = isometry_walk(map->isometry, size, width / 2);
    domain += walk.first;
    if (size >= 8 && walk.right == 1)
        paint_rows(domain, walk.down, 1, size, map->scale, base, out, width);
    else if (size >= 8 && walk.right == -1)
        paint_rows(domain, walk.down, -1, size, map->scale, base, out, width);
    else
        paint_rows(domain, walk.down, walk.right, size, map->scale, base, out, width);
}

/* Paints `out`, 2^zoom times the coded size, from the phases of jscc_shrink. Where domains start on
 * even pixels of `out`, only the first phase is read: simply the picture at half the size. */
static void fractal_collage(const int16_t *half, int height, int width, const jscc_map *maps,
                            size_t count, int zoom, int16_t *out) {
    for (const jscc_map *map = maps; map < maps + count; map++) {
        const int16_t *domain = shrunk_block(half, height, width, zoomed(map->domain_y, zoom),
                                             zoomed(map->domain_x, zoom));
        int16_t *range = out + (size_t)zoomed(map->y, zoom) * width + zoomed(map->x, zoom);
        int size = zoomed(map->size, zoom);
        if (size == 1)
            *range = (int16_t)map->offset;
        else if (size == 2)
            paint_range(domain, 2, map, range, width);
        else if (size == 4)
            paint_range(domain, 4, map, range, width);
        else if (size == 8)
            paint_range(domain, 8, map, range, width);
        else if (size == 16)
            paint_range(domain, 16, map, range, width);
        else
            paint_range(domain, size, map, range, width);
    }
}

/* Along one side of a range, finds the part of the step across the edge that the slopes on both
 * sides do not explain, and moves the range's pixels towards their neighbours on a ramp. The
 * strength is near the least-squares one on the training pictures. */
SPECIALISED void soften_edge(const int16_t *picture, int16_t *restrict out, ptrdiff_t along,
                             ptrdiff_t inward, int size) {
    const int reach = MAX(size / 4, 1), shift = 5 + MAX(__builtin_ctz(reach), 1);
    for (int first = 0; first < size; first += MAX_RANGE_SIZE) {
        const int length = MIN(size, MAX_RANGE_SIZE);
        int step[MAX_RANGE_SIZE];
        for (int i = 0; i < length; i++) {
            const int16_t *p = picture + (first + i) * along;
            step[i] = 5 * (p[-inward] - p[0]) - (p[-2 * inward] - p[inward]);
        }
        for (int depth = 0; depth < reach; depth++)
            for (int i = 0; i < length; i++)
                out[(first + i) * along + depth * inward] +=
                    (int16_t)((step[i] * (2 * (reach - depth) - 1) + (1 << (shift - 1))) >> shift);
    }
}

SPECIALISED void soften_range(const int16_t *picture, int16_t *restrict out, int height, int width,
                              int y, int x, int size) {
    const ptrdiff_t corner = (ptrdiff_t)y * width + x;
    const ptrdiff_t bottom = corner + (ptrdiff_t)(size - 1) * width, right = corner + size - 1;
    if (y >= 2)
        soften_edge(picture + corner, out + corner, 1, width, size);
    if (y + size + 2 <= height)
        soften_edge(picture + bottom, out + bottom, 1, -width, size);
    if (x >= 2)
        soften_edge(picture + corner, out + corner, width, 1, size);
    if (x + size + 2 <= width)
        soften_edge(picture + right, out + right, width, -1, size);
}

/* The result may leave [0, WHITE], by less than WHITE for each of a pixel's two edges. */
static void fractal_deblock(const int16_t *picture, int height, int width, const jscc_map *maps,
                            size_t count, int zoom, int16_t *out) {
    memcpy(out, picture, (size_t)height * width * sizeof *out);
    for (const jscc_map *map = maps; map < maps + count; map++) {
        int y = zoomed(map->y, zoom), x = zoomed(map->x, zoom), size = zoomed(map->size, zoom);
        if (size == 4)
            soften_range(picture, out, height, width, y, x, 4);
        else if (size == 8)
            soften_range(picture, out, height, width, y, x, 8);
        else if (size > 8)
            soften_range(picture, out, height, width, y, x, size);
    }
}
