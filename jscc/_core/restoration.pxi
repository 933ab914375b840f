cdef extern from "restoration/restoration.h":
    const int LAYER_OUTPUTS
    ctypedef struct jscc_layer:
        size_t height, width, inputs
        const int16_t *input
        const int16_t *weights
        const int32_t *biases
        const int16_t *bypass
        bint rectify


def convolve(
    const int16_t[:, :, ::1] cells,
    const int16_t[::1] weights,
    const int32_t[::1] biases,
    const int16_t[:, :, ::1] bypass,
    bint rectify,
):
    cdef Py_ssize_t height = cells.shape[0] - 2, width = cells.shape[1] - 2, inputs = cells.shape[2]
    require(height > 0 and height % 2 == 0 and width > 0, "wrong number of cells")
    require(0 < inputs <= LAYER_OUTPUTS and inputs % 2 == 0, "wrong number of channels")
    require(weights.shape[0] == 12 * inputs * LAYER_OUTPUTS, "wrong number of weights")
    require(biases.shape[0] == LAYER_OUTPUTS, "wrong number of biases")
    cdef jscc_layer layer = jscc_layer(
        height, width, inputs, &cells[0, 0, 0], &weights[0], &biases[0], NULL, rectify
    )
    if bypass is not None:
        require(bypass.shape[0] == height + 4 and bypass.shape[1] == width + 4, "wrong bypass")
        require(bypass.shape[2] == LAYER_OUTPUTS, "wrong bypass")
        layer.bypass = &bypass[0, 0, 0]
    result = np.empty((height, width, LAYER_OUTPUTS), np.int16)
    cdef int16_t[:, :, ::1] output = result
    with nogil:
        jscc_cpu().convolve(&layer, &output[0, 0, 0])
    return result
