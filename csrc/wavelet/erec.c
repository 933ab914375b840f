#include "wavelet/erec.h"
#include "channels/rng.h"

bool jscc_erec(size_t blocks, size_t total, jscc_erec_taker take, void *context) {
    uint32_t *offsets = allocate(2 * blocks, sizeof *offsets), *open = offsets + blocks;
    size_t *next = allocate(blocks, sizeof *next); /* each slot's first free place */
    bool ok = offsets && next;
    for (size_t i = 0; ok && i < blocks; i++)
        offsets[i] = open[i] = (uint32_t)(next[i] = i);
    uint64_t seed = blocks;
    if (ok && blocks)
        shuffle(offsets + 1, (uint32_t)blocks - 1, &seed);

    size_t waiting = blocks, left = total;
    for (size_t stage = 0; ok && stage < blocks && waiting && left; stage++) {
        size_t kept = 0;
        for (size_t i = 0; i < waiting; i++) {
            size_t slot = (size_t)open[i] + offsets[stage];
            slot -= slot >= blocks ? blocks : 0;
            bool ended = false;
            if (next[slot] < total) {
                size_t room = (total - next[slot] + blocks - 1) / blocks;
                size_t taken = take(context, open[i], next[slot], room, &ended);
                next[slot] += taken * blocks, left -= taken;
            }
            if (!ended)
                open[kept++] = open[i];
        }
        waiting = kept;
    }
    free(offsets), free(next);
    return ok;
}

typedef struct {
    size_t blocks, *next, *end;
    uint32_t *places;
} placer;

static size_t place(void *context, size_t block, size_t first, size_t room, bool *ended) {
    placer *p = context;
    size_t taken = MIN(room, p->end[block] - p->next[block]);
    for (size_t j = 0; j < taken; j++)
        p->places[p->next[block] + j] = (uint32_t)(first + j * p->blocks);
    *ended = (p->next[block] += taken) == p->end[block];
    return taken;
}

bool jscc_erec_places(const int64_t *lengths, size_t blocks, size_t total, uint32_t *places) {
    size_t *bounds = allocate(2 * blocks, sizeof *bounds), at = 0;
    if (!bounds)
        return false;
    for (size_t i = 0; i < blocks; i++)
        bounds[i] = at, bounds[blocks + i] = at += (size_t)lengths[i];
    bool ok = jscc_erec(blocks, total, place, &(placer){blocks, bounds, bounds + blocks, places});
    free(bounds);
    return ok;
}
