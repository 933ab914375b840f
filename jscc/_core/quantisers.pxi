cdef extern from "quantisers/quantisers.h" nogil:
    const int MOST_QUANTISER_BITS
    void jscc_add_table(const float *, size_t, float, float, float, const float *, int, float *)
    void jscc_posterior_means(const float *, size_t, int, const double *, const double *, float *)

    ctypedef struct jscc_mode:
        size_t size
        const int64_t *bits
        const float *centres
        const double *deviations
        const double *chances
        const double *levels

    void jscc_decode_blocks(const jscc_mode *, const float *, const int64_t *, size_t, float *)


def add_tables(const float[:, ::1] rows, const float[::1] centres, const float[::1] scales,
               const float[::1] weights, const float[:, ::1] tables, const int64_t[::1] which, float[::1] totals):
    """Row k uses table which[k]. Table 0 is taken to be all zeros."""
    require(rows.shape[0] == centres.shape[0] == scales.shape[0] == weights.shape[0] == which.shape[0], "wrong rows")
    require(rows.shape[1] == totals.shape[0] and tables.shape[1] >= 2, "wrong lengths")
    cdef Py_ssize_t k
    for k in range(rows.shape[0]):
        require(0 <= which[k] < tables.shape[0], "no such table")
    with nogil:
        for k in range(rows.shape[0]):
            if which[k]:
                jscc_add_table(&rows[k, 0], rows.shape[1], centres[k], scales[k], weights[k],
                               &tables[which[k], 0], tables.shape[1], &totals[0])


def posterior_means(const float[:, ::1] llr, const double[::1] chances, const double[::1] levels):
    require(1 <= llr.shape[1] <= MOST_QUANTISER_BITS, "wrong number of bits")
    require(chances.shape[0] == levels.shape[0] == 1 << llr.shape[1], "wrong number of words")
    cdef float[::1] means = np.empty(llr.shape[0], np.float32)
    with nogil:
        jscc_posterior_means(&llr[0, 0], llr.shape[0], llr.shape[1], &chances[0], &levels[0], &means[0])
    return means.base


def decode_blocks(const float[::1] llr, const int64_t[::1] bits, const float[::1] centres,
                  const double[::1] deviations, const double[:, ::1] cells, const int64_t[::1] places,
                  float[:, ::1] blocks):
    require(bits.shape[0] == centres.shape[0] == deviations.shape[0] == blocks.shape[1], "wrong size")
    cdef Py_ssize_t i, rate = 0
    for i in range(bits.shape[0]):
        require(0 <= bits[i] <= MOST_QUANTISER_BITS and 2 << bits[i] <= cells.shape[1], "no such quantiser")
        rate += bits[i]
    for i in range(places.shape[0]):
        require(0 <= places[i] < blocks.shape[0], "no such block")
    require(cells.shape[0] == 2 and llr.shape[0] == rate * places.shape[0], "wrong lengths")
    cdef jscc_mode mode = jscc_mode(bits.shape[0], &bits[0], &centres[0], &deviations[0], &cells[0, 0], &cells[1, 0])
    with nogil:
        jscc_decode_blocks(&mode, &llr[0], &places[0], places.shape[0], &blocks[0, 0])
