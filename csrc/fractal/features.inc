/* Blocks in a basis that the square's symmetries act on simply.
 *
 * Mirroring splits a block into four quadrant-sized parts, even or odd in x and in y. Transposition
 * splits the even-even and the odd-odd part again, into symmetric and antisymmetric halves, and
 * swaps the two mixed parts U and V. The change of basis is orthonormal, and eight short dot
 * products, 1.5 blocks long in all, give the correlation under every isometry (sx, sy = +-1):
 *
 *     plain:       (ES + EA) + sx sy (OS + OA) + sx U.U + sy V.V
 *     transposed:  (ES - EA) + sx sy (OS - OA) + sx U.V + sy V.U
 */

#define GROUP (2 * LANES) /* blocks that are transformed, and later screened, together */
#define UNIT 32000.0f     /* the length of a feature vector, short enough that no sum wraps */

typedef struct {
    int even_symmetric, even_antisymmetric, odd_symmetric, odd_antisymmetric, u, v, end;
} layout;

SPECIALISED layout feature_layout(int size) {
    int half = size / 2, quadrant = half * half, triangle = half * (half + 1) / 2;
    return (layout){0,           triangle,     quadrant,    quadrant + triangle,
                    2 * quadrant, 3 * quadrant, 4 * quadrant};
}

typedef struct {
    float even, odd, odd_in_x, odd_in_y; /* twice their orthonormal values */
} parts;

SPECIALISED parts mirror_parts(const int16_t *pixels, int size, int y, int x, float mean) {
    int far_y = size - 1 - y, far_x = size - 1 - x;
    float a = pixels[(y * size + x) * GROUP], b = pixels[(y * size + far_x) * GROUP];
    float c = pixels[(far_y * size + x) * GROUP], d = pixels[(far_y * size + far_x) * GROUP];
    return (parts){a + b + c + d - 4 * mean, a - b - c + d, a - b + c - d, a + b - c - d};
}

SPECIALISED int16_t nearest(float value) { return (int16_t)(int)(value + copysignf(0.5f, value)); }

/* From pixels[size * size][GROUP] to features[size * size][GROUP], each block without its mean and
 * multiplied by its gain. */
static void block_features(const int16_t *restrict pixels, int size, const float *mean,
                           const float *gain, int16_t *restrict features) {
    const layout at = feature_layout(size);
    const int half = size / 2;
    int symmetric = 0, antisymmetric = 0;
    for (int y = 0; y < half; y++)
        for (int x = y; x < half; x++) {
            /* `parts` are doubled, hence a half. Off the diagonal two of them are combined, which
             * takes 1 / sqrt(2) more; on it, one is added to itself, which takes another half. */
            const float weight = x == y ? 0.25f : 0.35355339f;
            int16_t found[8][GROUP];
            for (int i = 0; i < GROUP; i++) {
                parts p = mirror_parts(pixels + i, size, y, x, mean[i]);
                parts q = mirror_parts(pixels + i, size, x, y, mean[i]);
                found[0][i] = nearest((p.even + q.even) * weight * gain[i]);
                found[1][i] = nearest((p.odd + q.odd) * weight * gain[i]);
                found[2][i] = nearest(p.odd_in_x * 0.5f * gain[i]);
                found[3][i] = nearest(q.odd_in_y * 0.5f * gain[i]);
                found[4][i] = nearest((p.even - q.even) * weight * gain[i]);
                found[5][i] = nearest((p.odd - q.odd) * weight * gain[i]);
                found[6][i] = nearest(q.odd_in_x * 0.5f * gain[i]);
                found[7][i] = nearest(p.odd_in_y * 0.5f * gain[i]);
            }
            const int places[8] = {
                at.even_symmetric + symmetric,         at.odd_symmetric + symmetric,
                at.u + y * half + x,                   at.v + y * half + x,
                at.even_antisymmetric + antisymmetric, at.odd_antisymmetric + antisymmetric,
                at.u + x * half + y,                   at.v + x * half + y};
            for (int k = 0; k < (x == y ? 4 : 8); k++)
                memcpy(features + places[k] * GROUP, found[k], sizeof found[k]);
            symmetric++;
            antisymmetric += x != y;
        }
}
