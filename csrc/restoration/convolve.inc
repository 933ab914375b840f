/* A layer of the restoration network. Lanes are output channels, and each step multiplies two input
 * channels of one cell by their weights. Sums wrap, so their order cannot change the result. */

/* Cells that share each load of weights. Their ten sums, two vectors of weights and the products
 * just fit in the sixteen registers of AVX2. */
enum { CELLS_AT_ONCE = 5 };

/* LANES channels from `first`, of `count` cells from (y, x). */
SPECIALISED void convolve_cells(const jscc_layer *layer, size_t y, size_t x,
                                int count, int first, int16_t *output) {
    const size_t inputs = layer->inputs;
    sums low[CELLS_AT_ONCE], high[CELLS_AT_ONCE];
    for (int c = 0; c < count; c++) {
        low[c] = s_load(layer->biases + first);
        high[c] = s_load(layer->biases + first + LANES / 2);
    }

    const int16_t *weights = layer->weights + 2 * first;
    for (size_t row = y; row < y + 3; row++) {
        /* The three cells of a row lie side by side, so one loop covers them. */
        const int16_t *pair = layer->input + (row * (layer->width + 2) + x) * inputs;
        for (size_t i = 0; i < 3 * inputs / 2; i++, pair += 2, weights += 2 * LAYER_OUTPUTS) {
            const vec low_weights = v_load(weights), high_weights = v_load(weights + LANES);
            for (int c = 0; c < count; c++) {
                low[c] = s_add_products(low[c], low_weights, pair + c * inputs);
                high[c] = s_add_products(high[c], high_weights, pair + c * inputs);
            }
        }
    }

    vec results[CELLS_AT_ONCE];
    for (int c = 0; c < count; c++)
        results[c] = v_from_sums(low[c], high[c], LAYER_WEIGHT_BITS);
    if (layer->bypass) {
        const size_t cell = (y + 2) * (layer->width + 4) + x + 2;
        const int16_t *bypass = layer->bypass + cell * LAYER_OUTPUTS + first;
        for (int c = 0; c < count; c++)
            results[c] = v_add_saturated(results[c], v_load(bypass + c * LAYER_OUTPUTS));
    }
    const vec least = v_splat(layer->rectify ? 0 : INT16_MIN);
    output += (y * layer->width + x) * LAYER_OUTPUTS + first;
    for (int c = 0; c < count; c++)
        v_store(output + c * LAYER_OUTPUTS, v_max(results[c], least));
}

static void convolve(const jscc_layer *layer, int16_t *output) {
    for (size_t y = 0; y < layer->height; y++) {
        size_t x = 0;
        for (; x + CELLS_AT_ONCE <= layer->width; x += CELLS_AT_ONCE)
            for (int first = 0; first < LAYER_OUTPUTS; first += LANES)
                convolve_cells(layer, y, x, CELLS_AT_ONCE, first, output);
        for (; x < layer->width; x++)
            for (int first = 0; first < LAYER_OUTPUTS; first += LANES)
                convolve_cells(layer, y, x, 1, first, output);
    }
}
