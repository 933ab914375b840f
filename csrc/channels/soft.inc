/* From floating-point soft values to the decoders' int8. */

/* Close to the geometric mean of the non-zero magnitudes, so a few huge values barely move it. A
 * float's bits, read as an integer, are nearly its logarithm, and integer sums are exact. */
static float typical_magnitude(const float *values, size_t count) {
    uint64_t sum = 0, used = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, values + i, sizeof bits);
        bits &= 0x7FFFFFFF;
        sum += bits;
        used += bits != 0;
    }
    uint32_t mean = used ? (uint32_t)(sum / used) : 0;
    float magnitude;
    memcpy(&magnitude, &mean, sizeof mean);
    return magnitude;
}

static void quantise(const float *values, size_t count, float gain, int8_t *restrict out) {
    for (size_t i = 0; i < count; i++) {
        float scaled = values[i] * gain;
        scaled = CLAMP(scaled, -127.0f, 127.0f);
        out[i] = (int8_t)(int)(scaled + copysignf(0.5f, scaled));
    }
}
