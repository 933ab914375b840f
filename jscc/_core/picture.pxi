cdef extern from "picture/picture.h" nogil:
    uint64_t jscc_squared_error(const uint8_t *, const uint8_t *, size_t)


def squared_error(const uint8_t[::1] a, const uint8_t[::1] b):
    require(a.shape[0] == b.shape[0], "sizes differ")
    cdef uint64_t total
    with nogil:
        total = jscc_squared_error(&a[0], &b[0], a.shape[0])
    return total
