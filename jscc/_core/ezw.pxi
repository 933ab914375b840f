cdef extern from "wavelet/erec.h" nogil:
    bint jscc_erec_places(const int64_t *, size_t, size_t, uint32_t *)


cdef extern from "wavelet/ezw.h" nogil:
    ctypedef struct jscc_ezw_layout:
        jscc_pyramid pyramid
        size_t streams, trees
        const int64_t *firsts
        const uint8_t *tops
    ctypedef struct jscc_ezw_output:
        size_t capacity
        uint8_t *bits
        float *gains
        uint8_t *cuts
        int64_t *ends
        double *energy
    ctypedef struct jscc_ezw_status:
        pass

    int jscc_ezw_encode(const jscc_ezw_layout *, const float *, int, size_t, size_t, const jscc_ezw_output *)
    bint jscc_ezw_decode(const jscc_ezw_layout *, const int8_t *, size_t, size_t, size_t, float *, jscc_ezw_status *)


def erec_places(const int64_t[::1] lengths, size_t total):
    require(np.min(lengths, initial=0) >= 0 and np.sum(lengths) <= total < 2**32, "the blocks do not fit")
    places = np.empty(np.sum(lengths), np.uint32)
    cdef uint32_t[::1] view = places
    cdef bint ok
    with nogil:
        ok = jscc_erec_places(&lengths[0], lengths.shape[0], total, &view[0])
    check_memory(ok)
    return places


cdef jscc_ezw_layout make_layout(const float[:, :, ::1] planes, tuple geometry, const int64_t[::1] firsts,
                                 size_t trees, const uint8_t[:, ::1] tops) except *:
    cdef jscc_pyramid pyramid = make_pyramid(planes, geometry[0], geometry[1], geometry[2])
    places = planes.shape[1] * planes.shape[2] >> 2 * pyramid.levels
    require(trees > 0 and (np.diff(firsts, prepend=-<int64_t>trees, append=places) >= trees).all(), "wrong trees")
    require(tops.shape[0] == pyramid.planes and tops.shape[1] == pyramid.levels + 1, "wrong tops")
    cdef jscc_ezw_layout layout
    layout.pyramid, layout.streams, layout.trees = pyramid, firsts.shape[0], trees
    layout.firsts, layout.tops = &firsts[0], &tops[0, 0]
    return layout


def ezw_encode(const float[:, :, ::1] planes, tuple geometry, const int64_t[::1] firsts, size_t trees,
               const uint8_t[:, ::1] tops, int last, size_t least, size_t most, size_t capacity):
    cdef jscc_ezw_layout layout = make_layout(planes, geometry, firsts, trees, tops)
    require(capacity > 8, "too little capacity")
    cdef uint8_t[::1] bits = np.zeros(capacity, np.uint8), cuts = np.zeros(capacity, np.uint8)
    cdef float[::1] gains = np.zeros(capacity, np.float32)
    cdef int64_t[::1] ends = np.empty(layout.streams, np.int64)
    cdef double[::1] energy = np.empty(layout.streams)
    cdef jscc_ezw_output out = jscc_ezw_output(capacity, &bits[0], &gains[0], &cuts[0], &ends[0], &energy[0])
    cdef int result
    with nogil:
        result = jscc_ezw_encode(&layout, &planes[0, 0, 0], last, least, most, &out)
    check_memory(result >= 0)
    return (bits.base, gains.base, cuts.base, ends.base, energy.base) if result else None


def ezw_decode(float[:, :, ::1] planes, tuple geometry, const int64_t[::1] firsts, size_t trees,
               const uint8_t[:, ::1] tops, const int8_t[::1] signs, size_t total, size_t distrust):
    cdef jscc_ezw_layout layout = make_layout(planes, geometry, firsts, trees, tops)
    cdef int32_t[:, ::1] status = np.zeros((layout.streams, 2), np.int32)
    cdef bint ok
    with nogil:
        ok = jscc_ezw_decode(&layout, &signs[0], signs.shape[0], total, distrust, &planes[0, 0, 0],
                             <jscc_ezw_status *>&status[0, 0])
    check_memory(ok)
    return status.base
