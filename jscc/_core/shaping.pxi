cdef extern from "shaping/shaping.h" nogil:
    enum: MOST_DEPTH
    enum: MOST_AMPLITUDES
    enum: MOST_MATCHED
    ctypedef struct jscc_composition:
        int kinds
        uint32_t counts[MOST_AMPLITUDES]
    ctypedef struct jscc_constellation:
        int depth
        float levels[32]
        float log_priors[32]

    size_t jscc_matcher_bits(jscc_composition)
    void jscc_match_amplitudes(jscc_composition, const uint8_t *, size_t, uint8_t *)
    bint jscc_unmatch_amplitudes(jscc_composition, const uint8_t *, uint8_t *, size_t)


cdef jscc_composition as_composition(counts) except *:
    require(1 <= len(counts) <= MOST_AMPLITUDES, "too many amplitudes")
    require(min(counts) >= 0 and 1 <= sum(counts) <= MOST_MATCHED, "not a composition")
    cdef jscc_composition composition
    composition.kinds = len(counts)
    for a in range(len(counts)):
        composition.counts[a] = counts[a]
    return composition


def matcher_bits(counts):
    return jscc_matcher_bits(as_composition(counts))


def match_amplitudes(counts, const uint8_t[::1] bits):
    cdef jscc_composition composition = as_composition(counts)
    amplitudes = np.empty(sum(counts), np.uint8)
    cdef uint8_t[::1] view = amplitudes
    with nogil:
        jscc_match_amplitudes(composition, &bits[0], bits.shape[0], &view[0])
    return amplitudes


def unmatch_amplitudes(counts, const uint8_t[::1] amplitudes, size_t count):
    cdef jscc_composition composition = as_composition(counts)
    require(amplitudes.shape[0] == sum(counts), "sizes differ")
    bits = np.empty(count, np.uint8)
    cdef uint8_t[::1] view = bits
    cdef bint ok
    with nogil:
        ok = jscc_unmatch_amplitudes(composition, &amplitudes[0], &view[0], count)
    return bits if ok else None


def demap(const float[::1] binary, const float[::1] precision, const float[::1] levels, const float[::1] log_priors):
    cdef jscc_constellation constellation
    constellation.depth = int(levels.shape[0]).bit_length() - 1
    require(1 <= constellation.depth <= MOST_DEPTH, "no such constellation")
    require(levels.shape[0] == log_priors.shape[0] == 1 << constellation.depth, "sizes differ")
    require(binary.shape[0] == precision.shape[0], "sizes differ")
    cdef Py_ssize_t word
    for word in range(levels.shape[0]):
        constellation.levels[word] = levels[word]
        constellation.log_priors[word] = log_priors[word]
    llr = np.empty((constellation.depth, binary.shape[0]), np.float32)
    cdef float[:, ::1] view = llr
    with nogil:
        jscc_cpu().demap(&constellation, &binary[0], &precision[0], binary.shape[0], &view[0, 0])
    return llr
