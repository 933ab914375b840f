cdef extern from "fec/detection.h" nogil:
    ctypedef struct jscc_detection:
        const float *received
        size_t rows, columns, model_count
        const uint16_t *models
        const void *ones
        double flips[2]
        bint soft

    bint jscc_detect(const jscc_detection *, bint, float *)


def detect(const float[:, ::1] received, const uint16_t[:, ::1] models, const double[:, :, ::1] ones,
           double after_right, double after_wrong, bint soft, bint sequence):
    require(ones.shape[1] == ones.shape[2] == 2 and ones.shape[0] > 0, "wrong table")
    cdef jscc_detection problem
    problem.received, problem.rows, problem.columns = &received[0, 0], received.shape[0], received.shape[1]
    problem.models, problem.ones, problem.soft = NULL, <const void *>&ones[0, 0, 0], soft
    problem.model_count = ones.shape[0]
    problem.flips[0], problem.flips[1] = after_right, after_wrong
    if models is not None:
        require(models.shape[0] == received.shape[0] and models.shape[1] == received.shape[1], "wrong models")
        require(np.max(models, initial=0) < ones.shape[0], "no such model")
        problem.models = &models[0, 0]
    cdef float[:, ::1] out = np.empty((problem.rows, problem.columns), np.float32)
    cdef bint ok
    with nogil:
        ok = jscc_detect(&problem, sequence, &out[0, 0])
    check_memory(ok)
    return out.base
