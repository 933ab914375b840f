cdef extern from "wavelet/binary_coder.h":
    const int WRITER_SLACK


cdef extern from "wavelet/spiht.h" nogil:
    ctypedef struct jscc_pyramid:
        int planes, height, width, levels
    ctypedef struct jscc_curve:
        size_t points
        double *bytes
        double *error

    size_t padded_height(jscc_pyramid)
    size_t padded_width(jscc_pyramid)
    bint jscc_spiht_encode(jscc_pyramid, const float *, bint, uint8_t *, size_t *, jscc_curve *)
    bint jscc_spiht_decode(jscc_pyramid, const uint8_t *, size_t, bint, float *)


cdef jscc_pyramid make_pyramid(const float[:, :, ::1] planes, int height, int width, int levels) except *:
    cdef jscc_pyramid pyramid = jscc_pyramid(planes.shape[0], height, width, levels)
    require(1 <= levels <= 12 and height > 0 and width > 0 and 1 <= pyramid.planes <= 3, "wrong pyramid")
    require(<size_t>planes.shape[1] == padded_height(pyramid), "wrong padded height")
    require(<size_t>planes.shape[2] == padded_width(pyramid), "wrong padded width")
    require(planes.size < 2**32, "too many coefficients")
    return pyramid


def wavelet_transform(float[:, :, ::1] planes, int height, int width, int levels, bint inverse):
    cdef jscc_pyramid pyramid = make_pyramid(planes, height, width, levels)
    cdef bint ok = True
    cdef int i
    with nogil:
        for i in range(pyramid.planes):
            ok = ok and jscc_cpu().wavelet_transform(&planes[i, 0, 0], pyramid, inverse)
    check_memory(ok)


def spiht_encode(const float[:, :, ::1] planes, int height, int width, int levels, bint arithmetic, size_t size):
    cdef jscc_pyramid pyramid = make_pyramid(planes, height, width, levels)
    stream = np.zeros(size + WRITER_SLACK, np.uint8)
    cdef uint8_t[::1] view = stream
    cdef jscc_curve curve
    cdef bint ok
    with nogil:
        ok = jscc_spiht_encode(pyramid, &planes[0, 0, 0], arithmetic, &view[0], &size, &curve)
    check_memory(ok)
    return (stream[:size].tobytes(), np.array(<double[:curve.points]>curve.bytes),
            np.array(<double[:curve.points]>curve.error))


def spiht_decode(float[:, :, ::1] planes, int height, int width, int levels, bint arithmetic,
                 const uint8_t[::1] stream):
    cdef jscc_pyramid pyramid = make_pyramid(planes, height, width, levels)
    cdef bint ok
    with nogil:
        ok = jscc_spiht_decode(pyramid, &stream[0], stream.shape[0], arithmetic, &planes[0, 0, 0])
    check_memory(ok)
