/* Quasi-cyclic irregular repeat-accumulate codes of any length and rate.
 *
 * Bits and checks come in groups of LIFT. An edge with shift s joins check z of its row to bit
 * (z + s) mod LIFT of its column. The information columns come first, the heavy ones leading. Then
 * come as many parity columns as rows: the first joins the first, middle and last row with shifts
 * 1, 0 and 1, and parity column i joins rows i - 1 and i, so encoding is one sweep. Spare
 * information bits are zeros at the end, and spare parity bits are left unsent, evenly spread. */
#ifndef JSCC_LDPC_H
#define JSCC_LDPC_H

#include "fec/code.h"
#include "fec/crc.h"

#define LIFT 32
#define MOST_LDPC_DEGREE 20

typedef struct {
    uint32_t column;
    uint8_t shift;
    uint8_t turn; /* from the shift of the column's previous edge, in decoding order, to this one */
} jscc_edge;

typedef struct {
    int heavy_columns, heavy_degree, light_degree, iterations;
    jscc_crc crc;
} jscc_ldpc_options;

typedef struct {
    jscc_code code;
    jscc_ldpc_options options;
    size_t rows, information_columns, widest_row;
    size_t *starts; /* [rows + 1] into edges */
    jscc_edge *edges;
    uint8_t *last_shift;     /* of each column */
    uint32_t *parity_places; /* of each parity bit that is sent, among all */
} jscc_ldpc;

/* There must be more than 2 * LIFT parity bits. NULL when memory runs out. */
jscc_code *jscc_ldpc_new(const jscc_ldpc_options *options, size_t data_bits, size_t code_bits);

/* Fills starts and edges, which have room for them. */
bool jscc_ldpc_connect(jscc_ldpc *code);

static inline int column_degree(const jscc_ldpc *code, size_t column) {
    const jscc_ldpc_options *o = &code->options;
    return (int)MIN((size_t)(column < (size_t)o->heavy_columns ? o->heavy_degree : o->light_degree),
                    code->rows);
}

/* A decoder's LLRs count in steps of 1 / (LLR_UNIT * LDPC_SCALE). A column's are stored twice in a
 * row, so that any rotation is a plain load, in the order of the checks that saw them last. */
#define LDPC_SCALE 11
#define MOST_MESSAGE (16 * LLR_UNIT * LDPC_SCALE)
#define SURE_BELIEF (3 * MOST_MESSAGE) /* of a bit known to be 0 */

/* The rest is shared with the codes of protograph.h. */

typedef struct {
    /* Writes the belief that each bit of the graph starts with. */
    void (*load)(const jscc_ldpc *code, const int8_t *llr, int16_t *plain);
    size_t (*sweep)(const jscc_ldpc *code, int16_t *beliefs, int16_t *messages, int16_t *scratch);
    size_t few_rows; /* the CRC is tried when no more rows than this had a check that failed */
} jscc_ldpc_decoder;

bool jscc_ldpc_decode(const jscc_ldpc *code, const jscc_ldpc_decoder *decoder, const int8_t *llr,
                      size_t frames, uint8_t *data, int32_t *effort);

/* The LIFT checks of a row, given the bits of each column as one word. */
uint32_t jscc_ldpc_row_sum(const jscc_ldpc *code, size_t row, const uint32_t *columns);

/* Sets the parity columns, zero so far, of a chain of the first `rows` rows. `sums` is scratch. */
void jscc_ldpc_solve_chain(const jscc_ldpc *code, size_t rows, uint32_t *columns, uint32_t *sums);

/* Fills each edge's turn, last_shift and widest_row. */
void jscc_ldpc_schedule(jscc_ldpc *code);

void jscc_ldpc_destroy(jscc_code *code);

#endif
