/* Chooses an LDPC code's edges. The choice is part of the format.
 *
 * Each column draws its rows from a shuffled deck, which keeps the rows' degrees even. Error floors
 * come from short cycles through light columns and the parity chain. So two edges of a column may
 * not lie as an earlier column's do, nor for light columns one row off from that, nor close
 * together on the chain. When few tries remain the rules relax, down to just distinct rows. */
#include "fec/ldpc.h"

/* Draws for one edge before only distinct rows are asked for. The strictest rules get the first
 * quarter. More would avoid more short cycles, and take longer. */
#define TRIES 96
/* The pairs of edges in use are hashed to 2^TABLE_BITS bits, which is 512 KiB. */
#define TABLE_BITS 22

typedef struct {
    uint32_t row, shift;
} place;

/* The bit of the table for two edges, in either order. Collisions only cost a try. */
static uint32_t pair_key(int64_t row_a, int64_t row_b, uint32_t turn) {
    uint64_t key = (uint64_t)MIN(row_a, row_b) << 32 ^ (uint64_t)MAX(row_a, row_b) << 5 ^
                   (row_a < row_b ? turn : -turn) % LIFT;
    return (uint32_t)(splitmix(&key) >> (64 - TABLE_BITS));
}

static bool taken(const uint8_t *table, uint32_t key) { return table[key / 8] >> key % 8 & 1; }

/* At strictness 2 all rules hold, at 1 those against four-cycles, and at 0 only distinct rows. */
static bool suits(const uint8_t *table, const place *others, int count, place next,
                  int strictness) {
    for (const place *other = others; other < others + count; other++) {
        const int64_t a = other->row, b = next.row, apart = llabs(a - b);
        const uint32_t turn = other->shift - next.shift, lanes = MIN(turn % LIFT, -turn % LIFT);
        if (!apart ||
            (strictness && (taken(table, pair_key(a, b, turn)) || (apart == 1 && !lanes))))
            return false;
        if (strictness < 2)
            continue;
        if (lanes <= 1 && (apart < 16 || lanes))
            return false;
        for (int step = -1; step <= 1; step += 2)
            if (taken(table, pair_key(a + step, b, turn)) ||
                taken(table, pair_key(a, b + step, turn)))
                return false;
    }
    return true;
}

static void remember(uint8_t *table, const place *edges, int count) {
    for (int i = 0; i < count; i++)
        for (int j = 0; j < i; j++) {
            uint32_t key = pair_key(edges[i].row, edges[j].row, edges[i].shift - edges[j].shift);
            table[key / 8] |= (uint8_t)(1 << key % 8);
        }
}

/* The light columns choose first, while there is most room. Writes each column's edges in turn. */
static void choose_edges(const jscc_ldpc *code, uint8_t *table, uint32_t *deck, place *edges) {
    const uint32_t rows = (uint32_t)code->rows;
    uint64_t seed = (uint64_t)code->information_columns << 32 | rows;
    uint32_t dealt = rows;
    for (uint32_t row = 0; row < rows; row++)
        deck[row] = row;
    for (size_t column = code->information_columns; column--;) {
        const int degree = column_degree(code, column);
        const int strictest = column < (size_t)code->options.heavy_columns ? 1 : 2;
        for (int count = 0; count < degree; count++, dealt++) {
            dealt %= rows;
            uint32_t pick;
            for (int try = 0;; try++) {
                /* If no row left in the deck will do, one that was dealt already serves again. */
                const uint32_t first = try < TRIES / 2 ? dealt : 0;
                pick = first + random_below(&seed, rows - first);
                edges[count] = (place){deck[pick], random_below(&seed, LIFT)};
                if (suits(table, edges, count, edges[count],
                          try < TRIES / 4 ? strictest : try < TRIES))
                    break;
            }
            if (pick >= dealt)
                deck[pick] = deck[dealt], deck[dealt] = edges[count].row;
            else
                dealt += rows - 1;
        }
        remember(table, edges, degree);
        edges += degree;
    }
}

static void file_edge(jscc_ldpc *code, size_t column, place at, bool counting) {
    if (counting)
        code->starts[at.row]++;
    else
        code->edges[--code->starts[at.row]] = (jscc_edge){(uint32_t)column, (uint8_t)at.shift, 0};
}

bool jscc_ldpc_connect(jscc_ldpc *code) {
    const size_t information = code->information_columns;
    const uint32_t rows = (uint32_t)code->rows;
    uint8_t *table = calloc(1, 1 << (TABLE_BITS - 3));
    uint32_t *deck = allocate(rows, sizeof *deck);
    place *chosen = allocate(information * MOST_LDPC_DEGREE, sizeof *chosen);
    const bool ok = table && deck && chosen;
    const place first_parity[3] = {{0, 1}, {rows / 2, 0}, {rows - 1, 1}};
    if (ok) {
        remember(table, first_parity, 3);
        choose_edges(code, table, deck, chosen);
    }
    for (int counting = 1; ok && counting >= 0; counting--) { /* a counting sort by row */
        for (uint32_t row = rows - 1; row > 0; row--) {
            file_edge(code, information + row, (place){row, 0}, counting);
            file_edge(code, information + row, (place){row - 1, 0}, counting);
        }
        for (int i = 0; i < 3; i++)
            file_edge(code, information, first_parity[i], counting);
        const place *next = chosen;
        for (size_t column = information; column--;)
            for (int i = 0; i < column_degree(code, column); i++)
                file_edge(code, column, *next++, counting);
        for (size_t row = 0; counting && row < rows; row++)
            code->starts[row + 1] += code->starts[row];
    }
    free(table), free(deck), free(chosen);
    return ok;
}
