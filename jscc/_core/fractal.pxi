cdef extern from "fractal/fractal.h" nogil:
    ctypedef struct jscc_pool:
        const uint8_t *window
        int height, width, size, step, rows, columns
    ctypedef struct jscc_match:
        int32_t row, column, isometry, scale
        double mean, error
        int64_t evaluations
    ctypedef struct jscc_genetic:
        int population, generations
        double crossover
        const double *mutation
        int stages
        uint64_t seed
    ctypedef struct jscc_map:
        int32_t y, x, size, domain_y, domain_x, isometry, scale, offset

    const int MOST_POPULATION
    bint jscc_maps_fit(const jscc_map *, size_t, int, int, int)
    int jscc_fractal_iterate(const jscc_map *, size_t, int, int, int, int16_t *, int, int)


MATCH = np.dtype([(name, "i4") for name in ("row", "column", "isometry", "scale")]
                 + [("mean", "f8"), ("error", "f8"), ("evaluations", "i8")])
MAP = np.dtype([(name, "i4") for name in "y x size domain_y domain_x isometry scale offset".split()])


cdef jscc_pool make_pool(const uint8_t[:, ::1] window, int step, const uint8_t[:, :, ::1] ranges) except *:
    cdef int height = window.shape[0], width = window.shape[1], size = ranges.shape[1]
    require(size in (4, 8, 16, 32) and ranges.shape[2] == size, "wrong range size")
    require(step > 0 and height % 2 == width % 2 == 0 and min(height, width) >= 2 * size, "wrong window")
    return jscc_pool(&window[0, 0], height, width, size, step,
                     (height - 2 * size) // step + 1, (width - 2 * size) // step + 1)


cdef int check_maps(const jscc_map[::1] maps, int height, int width, int zoom, int coarse) except -1:
    """For a picture of this size that is 2^zoom times the coded one."""
    require(-5 <= zoom <= 5 and height % 2 == width % 2 == 0, "wrong picture size")
    if zoom < 0:
        height, width = height << -zoom, width << -zoom
    else:
        height, width = height >> zoom, width >> zoom
    require(jscc_maps_fit(&maps[0], maps.shape[0], height, width, coarse), "a map leaves the picture")


def fractal_search(const uint8_t[:, ::1] window, int step, const uint8_t[:, :, ::1] ranges):
    cdef jscc_pool pool = make_pool(window, step, ranges)
    matches = np.zeros(ranges.shape[0], MATCH)
    cdef jscc_match[::1] view = matches
    cdef bint ok
    with nogil:
        ok = jscc_cpu().fractal_search(&pool, &ranges[0, 0, 0], ranges.shape[0], &view[0])
    check_memory(ok)
    return matches


def fractal_evolve(const uint8_t[:, ::1] window, int step, const uint8_t[:, :, ::1] ranges, int population,
                   int generations, double crossover, const double[::1] mutation, uint64_t seed, bint trace):
    cdef jscc_pool pool = make_pool(window, step, ranges)
    require(2 <= population <= MOST_POPULATION and generations > 0, "wrong population or generations")
    require(max(pool.rows, pool.columns) <= 4096, "the pool is too large")
    cdef jscc_genetic settings = jscc_genetic(population, generations, crossover, &mutation[0], mutation.shape[0], seed)
    cdef jscc_match[::1] matches = np.zeros(ranges.shape[0], MATCH)
    cdef double[:, ::1] history = np.empty((ranges.shape[0], generations * trace))
    cdef bint ok
    with nogil:
        ok = jscc_cpu().fractal_evolve(&pool, &settings, &ranges[0, 0, 0], ranges.shape[0], &matches[0],
                                       &history[0, 0] if trace else NULL)
    check_memory(ok)
    return matches.base, history.base


def fractal_iterate(const jscc_map[::1] maps, int16_t[:, ::1] picture, int coarse, int most, int tolerance):
    require(coarse >= 0, "wrong picture size")
    check_maps(maps, picture.shape[0], picture.shape[1], -coarse, coarse)
    cdef int done
    with nogil:
        done = jscc_fractal_iterate(&maps[0], maps.shape[0], coarse, most, tolerance,
                                    &picture[0, 0], picture.shape[0], picture.shape[1])
    check_memory(done >= 0)
    return done


def fractal_enlarge(const jscc_map[::1] maps, const int16_t[:, ::1] half, int zoom):
    cdef int height = 2 * half.shape[0], width = 2 * half.shape[1]
    check_maps(maps, height, width, zoom, max(1 - zoom, 0))
    out = np.zeros((height, width), np.int16)
    cdef int16_t[:, ::1] view = out
    with nogil:
        jscc_cpu().fractal_collage(&half[0, 0], height, width, &maps[0], maps.shape[0], zoom, &view[0, 0])
    return out


def fractal_deblock(const jscc_map[::1] maps, const int16_t[:, ::1] picture, int zoom):
    cdef int height = picture.shape[0], width = picture.shape[1]
    check_maps(maps, height, width, zoom, max(-zoom, 0))
    out = np.empty((height, width), np.int16)
    cdef int16_t[:, ::1] view = out
    with nogil:
        jscc_cpu().fractal_deblock(&picture[0, 0], height, width, &maps[0], maps.shape[0], zoom, &view[0, 0])
    return out
