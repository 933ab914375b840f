cdef extern from "fec/erasure.h" nogil:
    void jscc_erasure_init()
    bint jscc_interpolate(const uint16_t *, const uint16_t *, size_t, const uint16_t *, uint16_t *, size_t, size_t)


jscc_erasure_init()


def interpolate(const uint16_t[::1] known, const uint16_t[:, ::1] shares, const uint16_t[::1] wanted):
    require(known.shape[0] == shares.shape[0], "wrong number of shares")
    cdef uint16_t[:, ::1] found = np.empty((wanted.shape[0], shares.shape[1]), np.uint16)
    cdef bint ok
    with nogil:
        ok = jscc_interpolate(&known[0], &shares[0, 0], known.shape[0], &wanted[0], &found[0, 0],
                              wanted.shape[0], shares.shape[1])
    check_memory(ok)
    return found.base
