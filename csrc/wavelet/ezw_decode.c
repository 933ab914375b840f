/* EREC hands a block its bits in several pieces, so each stream is a machine that can pause. */
#include "wavelet/erec.h"
#include "wavelet/ezw.h"

typedef struct {
    uint32_t index, known;
    int8_t plane, sign; /* the lowest known bit; +1 or -1 */
} found;

typedef enum { DOMINANT, SUBORDINATE, ENDING, ENDED, DAMAGED } phase;

typedef struct {
    phase phase;
    int plane, run;    /* the ones read of this symbol, or the zeros still due while ENDING */
    bool explained;    /* this family has held something other than zerotrees */
    size_t head, tail; /* in the queue, or in the list of found coefficients */
    size_t count, older, bits;
    size_t first_piece, last_piece;
} stream;

typedef struct {
    size_t first, length, next;
} piece;

typedef struct {
    const jscc_ezw_layout *layout;
    const int8_t *signs;
    size_t arrived, stride, plane_size, size, pieces_used;
    stream *streams;
    ezw_node *queues;
    found *lists;
    uint8_t *significant;
    piece *pieces;
} decoder;

static void start_plane(decoder *d, size_t i, int plane) {
    stream *s = d->streams + i;
    /* Past the last plane, only the end-of-block symbol is possible. */
    s->phase = DOMINANT, s->plane = plane, s->older = s->count, s->head = 0;
    s->tail = ezw_roots(d->layout, i, d->queues + i * d->size);
}

SPECIALISED void take_symbol(decoder *d, size_t i, stream *s, ezw_symbol symbol) {
    const int levels = d->layout->pyramid.levels;
    ezw_node *queue = d->queues + i * d->size;
    const ezw_node node = queue[s->head++];
    s->explained = (s->explained && !node.first) || symbol != ZEROTREE;
    bool impossible = s->plane < 0 || (node.last_chance && !s->explained);
    if (symbol >= POSITIVE)
        impossible |= d->significant[node.index] ||
                      s->plane >= d->layout->tops[node.plane * (levels + 1) + node.level];
    if (impossible || (symbol == ISOLATED_ZERO && !node.level)) {
        s->phase = DAMAGED;
        return;
    }
    if (symbol >= POSITIVE) {
        d->significant[node.index] = 1;
        d->lists[i * d->size + s->count++] =
            (found){node.index, 1u << s->plane, (int8_t)s->plane, symbol == POSITIVE ? 1 : -1};
    }
    if (symbol != ZEROTREE && node.level)
        s->tail += ezw_children(node, levels, d->stride, d->plane_size, symbol == ISOLATED_ZERO,
                                queue + s->tail);
    if (s->head == s->tail && s->older)
        s->phase = SUBORDINATE, s->head = 0;
    else if (s->head == s->tail)
        start_plane(d, i, s->plane - 1);
}

/* Returns how many of the places stream i took before it stopped. */
static size_t feed(decoder *d, size_t i, size_t first, size_t room) {
    stream *s = d->streams + i;
    size_t taken = 0;
    for (; taken < room && s->phase < ENDED; taken++, first += d->layout->streams) {
        if (first >= d->arrived || !d->signs[first])
            break;
        const uint32_t bit = d->signs[first] < 0;
        if (s->phase == SUBORDINATE) {
            found *f = d->lists + i * d->size + s->head++;
            f->known |= bit << s->plane, f->plane = (int8_t)s->plane;
            if (s->head == s->older)
                start_plane(d, i, s->plane - 1);
        } else if (s->phase == ENDING)
            s->phase = bit ? DAMAGED : --s->run ? ENDING : ENDED;
        else if (!bit) {
            take_symbol(d, i, s, (ezw_symbol)s->run);
            s->run = 0;
        } else if (++s->run == END_OF_BLOCK)
            s->phase = ENDING, s->run = END_BITS - END_OF_BLOCK;
    }
    return taken;
}

/* A stream that fails cannot say where it would have ended, so it keeps the rest of the slot. */
static size_t take(void *context, size_t i, size_t first, size_t room, bool *ended) {
    decoder *d = context;
    stream *s = d->streams + i;
    const size_t taken = feed(d, i, first, room);
    if (s->bits)
        d->pieces[s->last_piece].next = d->pieces_used;
    else
        s->first_piece = d->pieces_used;
    d->pieces[s->last_piece = d->pieces_used++] = (piece){first, taken, 0};
    s->bits += taken;
    *ended = s->phase >= ENDED || taken < room;
    return s->phase == ENDED ? taken : room;
}

static void decode_again(decoder *d, size_t i, size_t bits) {
    stream *s = d->streams + i;
    for (size_t k = 0; k < s->count; k++)
        d->significant[d->lists[i * d->size + k].index] = 0;
    s->count = s->run = 0;
    start_plane(d, i, ezw_top(d->layout) - 1);
    for (const piece *p = d->pieces + s->first_piece; bits; p = d->pieces + p->next)
        bits -= feed(d, i, p->first, MIN(p->length, bits));
}

bool jscc_ezw_decode(const jscc_ezw_layout *layout, const int8_t *signs, size_t arrived,
                     size_t total, size_t distrust, float *coefficients, jscc_ezw_status *status) {
    const jscc_pyramid p = layout->pyramid;
    const size_t count = layout->streams, size = ezw_stream_size(layout);
    /* Each piece fills a slot or ends a stream, so there are at most twice as many as streams. */
    decoder d = {layout,
                 signs,
                 arrived,
                 padded_width(p),
                 plane_size(p),
                 size,
                 0,
                 calloc(count + 1, sizeof(stream)),
                 allocate(count * size, sizeof(ezw_node)),
                 allocate(count * size, sizeof(found)),
                 calloc(p.planes, plane_size(p)),
                 allocate(2 * count, sizeof(piece))};
    bool ok = d.streams && d.queues && d.lists && d.significant && d.pieces;
    for (size_t i = 0; ok && i < count; i++)
        start_plane(&d, i, ezw_top(layout) - 1);
    ok = ok && jscc_erec(count, total, take, &d);
    for (size_t i = 0; ok && i < count; i++) {
        stream *s = d.streams + i;
        status[i].damaged = s->phase != ENDED;
        if (s->phase == DAMAGED)
            decode_again(&d, i, s->bits - MIN(s->bits, distrust));
        status[i].plane = s->plane;
        for (const found *f = d.lists + i * size; f < d.lists + i * size + s->count; f++)
            coefficients[f->index] = f->sign * reconstruct(f->known, f->plane);
    }
    free(d.streams), free(d.queues), free(d.lists), free(d.significant), free(d.pieces);
    return ok;
}
