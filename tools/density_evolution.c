/* How many iterations layered belief propagation takes on a protograph's infinitely long code.
 *
 * `density_evolution.py` explains the method, and compiles and calls this. */
#include <math.h>
#include <stdint.h>

#define TERMS 16
#define HALF 8 /* so many terms fit a register */
#define MOST_COLUMNS 64
#define MOST_EDGES 4096
#define MOST_ROWS 256

/* For the columns' mean Bhattacharyya parameter, which is the first term of a spectrum. */
#define DECODED 1e-5f
#define STALLED 0.9995f /* if an iteration leaves more than this share of it, the attempt ends */

typedef float half __attribute__((vector_size(HALF * sizeof(float)), aligned(4)));
typedef struct {
    half low, high;
} terms;

/* The caller fills these. Row i is what term i of one form adds to the other form. */
terms spectrum_to_doubts[TERMS], doubts_to_spectrum[TERMS];

static inline terms convert(const terms *matrix, terms from) {
    terms first = {0}, second = {0};
    for (int i = 0; i < HALF; i++) {
        first.low += matrix[i].low * from.low[i];
        first.high += matrix[i].high * from.low[i];
        second.low += matrix[HALF + i].low * from.high[i];
        second.high += matrix[HALF + i].high * from.high[i];
    }
    return (terms){first.low + second.low, first.high + second.high};
}

/* product * factor^power */
static inline terms times(terms product, terms factor, int power) {
    while (power--)
        product = (terms){product.low * factor.low, product.high * factor.high};
    return product;
}

static inline terms from_one(terms a) { return (terms){1 - a.low, 1 - a.high}; }

/* graph[row][column] counts edges. The first `punctured` columns are not sent. Each row from `core`
 * on has one more bit, which is sent and has no other edge. `channel` is its spectrum and moments.
 * The answer has a fraction, so that small gains show. It is infinite if over `most`. */
float iterations(const uint8_t *graph, int rows, int columns, int punctured, int core, int most,
                 const terms *channel) {
    const terms ones = from_one((terms){0}); /* as a spectrum, ignorance; as moments, certainty */
    static struct {
        terms message; /* a spectrum, to the column */
        terms later;   /* the product of the column's messages from later rows */
        terms incoming, before;
        int column, count;
    } edges[MOST_EDGES], *e;
    int starts[MOST_ROWS + 1] = {0}, total = 0;
    for (int row = 0; row < rows; starts[++row] = total)
        for (int column = 0; column < columns; column++)
            if (graph[row * columns + column]) {
                e = &edges[total++];
                e->column = column, e->count = graph[row * columns + column], e->message = ones;
            }

    float last_mean = 2;
    for (int done = 0; done < most; done++) {
        terms beliefs[MOST_COLUMNS];
        for (int column = 0; column < columns; column++)
            beliefs[column] = ones;
        for (e = edges + total; e-- > edges;) {
            e->later = beliefs[e->column];
            beliefs[e->column] = times(e->later, e->message, e->count);
        }
        for (int column = 0; column < columns; column++)
            beliefs[column] = column < punctured ? ones : channel[0];

        for (int row = 0; row < rows; row++) {
            terms product = row < core ? ones : channel[1];
            for (e = edges + starts[row]; e < edges + starts[row + 1]; e++) {
                const terms others = times(beliefs[e->column], e->later, 1);
                const terms spectrum = times(others, e->message, e->count - 1);
                e->incoming = from_one(convert(spectrum_to_doubts, spectrum));
                e->before = product;
                product = times(product, e->incoming, e->count);
            }
            terms after = ones;
            while (e-- > edges + starts[row]) {
                const terms moments = times(times(e->before, after, 1), e->incoming, e->count - 1);
                e->message = convert(doubts_to_spectrum, from_one(moments));
                beliefs[e->column] = times(beliefs[e->column], e->message, e->count);
                after = times(after, e->incoming, e->count);
            }
        }

        float mean = 1e-30f;
        for (int column = 0; column < columns; column++)
            mean += fabsf(beliefs[column].low[0]) / (float)columns;
        if (mean < DECODED)
            return (float)done + logf(last_mean / DECODED) / logf(last_mean / mean);
        if (!(mean < last_mean * STALLED))
            break;
        last_mean = mean;
    }
    return INFINITY;
}
