/* The Cohen-Daubechies-Feauveau 9/7 transform by lifting, with mirrored borders. */

static const float LIFTS[4] = {-1.586134342f, -0.05298011857f, 0.8829110755f, 0.4435068520f};

/* The gains of the low and the high band at each level, the last for all further ones. They give
 * every coefficient's basis function unit length. */
static const float GAINS[6][2] = {{1.13976f, 0.88728f}, {1.17714f, 0.86287f}, {1.16153f, 0.87366f},
                                  {1.15308f, 0.87933f}, {1.15052f, 0.88104f}, {1.14984f, 0.88149f}};

SPECIALISED void add_pairs(float *restrict to, const float *a, const float *b, float weight,
                           size_t count) {
    for (size_t i = 0; i < count; i++)
        to[i] += weight * (a[i] + b[i]);
}

SPECIALISED void multiply(float *values, float gain, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] *= gain;
}

/* Transforms `length` samples that are already split into even and odd ones. A sample is `unit`
 * floats: one along a row, or a whole row down the columns. */
static void lift(float *even, float *odd, size_t length, size_t unit, int level, bool inverse) {
    const size_t evens = (length + 1) / 2 * unit, odds = length / 2 * unit;
    const float *gains = GAINS[MIN(level, 5)];
    if (!odds)
        return;
    if (inverse)
        multiply(even, 1 / gains[0], evens), multiply(odd, 1 / gains[1], odds);
    for (int i = 0; i < 4; i++) {
        const int step = inverse ? 3 - i : i;
        const float weight = inverse ? -LIFTS[step] : LIFTS[step];
        if (step % 2 == 0) {
            add_pairs(odd, even, even + unit, weight, evens - unit);
            if (odds == evens)
                add_pairs(odd + odds - unit, even + evens - unit, even + evens - unit, weight,
                          unit);
        } else {
            add_pairs(even, odd, odd, weight, unit);
            add_pairs(even + unit, odd, odd + unit, weight, odds - unit);
            if (odds < evens)
                add_pairs(even + odds, odd + odds - unit, odd + odds - unit, weight, unit);
        }
    }
    if (!inverse)
        multiply(even, gains[0], evens), multiply(odd, gains[1], odds);
}

/* Transforms one plane in place. The picture lies at the top left of the padded array. */
static bool wavelet_transform(float *plane, jscc_pyramid p, bool inverse) {
    const size_t stride = padded_width(p);
    float *work = allocate(plane_size(p), sizeof *work);
    if (!work)
        return false;
    for (int i = 0; i < p.levels; i++) {
        const int level = inverse ? p.levels - 1 - i : i;
        const size_t height = halved(p.height, level), width = halved(p.width, level);
        const size_t rows = padded_height(p) >> level, columns = stride >> level;
        float *lower = work + rows / 2 * columns;
        if (inverse) {
            for (size_t y = 0; y < rows; y++)
                memcpy(work + y * columns, plane + y * stride, columns * sizeof *work);
            lift(work, lower, height, columns, level, true);
        } else if (rows != height || columns != width)
            memset(work, 0, rows * columns * sizeof *work);

        for (size_t y = 0; y < height; y++) {
            float *restrict row = plane + y * stride;
            float *even = (y % 2 ? lower : work) + y / 2 * columns, *odd = even + columns / 2;
            if (inverse) {
                lift(even, odd, width, 1, level, true);
                for (size_t x = 0; x < (width + 1) / 2; x++)
                    row[2 * x] = even[x], row[2 * x + 1] = odd[x];
            } else {
                for (size_t x = 0; x < width / 2; x++)
                    even[x] = row[2 * x], odd[x] = row[2 * x + 1];
                if (width % 2)
                    even[width / 2] = row[width - 1];
                lift(even, odd, width, 1, level, false);
            }
        }

        if (!inverse) {
            lift(work, lower, height, columns, level, false);
            for (size_t y = 0; y < rows; y++)
                memcpy(plane + y * stride, work + y * columns, columns * sizeof *work);
        }
    }
    free(work);
    return true;
}
