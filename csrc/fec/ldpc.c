#include "cpu/cpu.h"

static size_t checked_bits(const jscc_ldpc *code) {
    return code->code.data_bits + code->options.crc.width;
}

static uint32_t rotated(uint32_t bits, unsigned shift) {
    return bits >> shift | bits << (-shift % LIFT);
}

uint32_t jscc_ldpc_row_sum(const jscc_ldpc *code, size_t row, const uint32_t *columns) {
    uint32_t sum = 0;
    for (size_t e = code->starts[row]; e < code->starts[row + 1]; e++)
        sum ^= rotated(columns[code->edges[e].column], code->edges[e].shift);
    return sum;
}

void jscc_ldpc_solve_chain(const jscc_ldpc *code, size_t rows, uint32_t *columns, uint32_t *sums) {
    uint32_t *parity = columns + code->information_columns;
    uint32_t first = 0; /* in the sum of all rows, every other parity bit cancels */
    for (size_t row = 0; row < rows; first ^= sums[row++])
        sums[row] = jscc_ldpc_row_sum(code, row, columns);
    parity[0] = first, parity[1] = sums[0] ^ rotated(first, 1), sums[rows / 2] ^= first;
    for (size_t row = 1; row + 1 < rows; row++)
        parity[row + 1] = parity[row] ^ sums[row];
}

static bool encode(const jscc_code *base, const uint8_t *data, size_t frames, uint8_t *words) {
    const jscc_ldpc *code = (const jscc_ldpc *)base;
    const size_t k = checked_bits(code), information = code->information_columns, rows = code->rows;
    uint32_t *columns = allocate(information + 2 * rows, sizeof *columns);
    if (!columns)
        return false;
    uint32_t *parity = columns + information, *sums = parity + rows;
    for (size_t f = 0; f < frames; f++, data += base->data_bits, words += base->code_bits) {
        memcpy(words, data, base->data_bits);
        jscc_crc_append(&code->options.crc, words, base->data_bits);
        memset(columns, 0, (information + 2 * rows) * sizeof *columns);
        for (size_t i = 0; i < k; i++)
            columns[i / LIFT] |= (uint32_t)words[i] << i % LIFT;
        jscc_ldpc_solve_chain(code, rows, columns, sums);
        for (size_t i = k; i < base->code_bits; i++)
            words[i] =
                parity[code->parity_places[i - k] / LIFT] >> code->parity_places[i - k] % LIFT & 1;
    }
    free(columns);
    return true;
}

static void load_frame(const jscc_ldpc *code, const int8_t *llr, int16_t *plain) {
    const size_t k = checked_bits(code), first_parity = code->information_columns * LIFT;
    for (size_t i = 0; i < k; i++)
        plain[i] = (int16_t)(llr[i] * LDPC_SCALE);
    for (size_t i = k; i < first_parity; i++)
        plain[i] = SURE_BELIEF;
    memset(plain + first_parity, 0, code->rows * LIFT * sizeof *plain);
    for (size_t i = k; i < code->code.code_bits; i++)
        plain[first_parity + code->parity_places[i - k]] = (int16_t)(llr[i] * LDPC_SCALE);
}

static void arrange(const jscc_ldpc *code, const int16_t *plain, int16_t *beliefs) {
    for (size_t column = 0; column < code->information_columns + code->rows; column++) {
        int16_t twice[2 * LIFT];
        memcpy(twice, plain + column * LIFT, sizeof twice / 2);
        memcpy(twice + LIFT, twice, sizeof twice / 2);
        for (int copy = 0; copy < 2; copy++)
            memcpy(beliefs + (2 * column + copy) * LIFT, twice + code->last_shift[column],
                   sizeof twice / 2);
    }
}

static bool passes(const jscc_ldpc *code, const int16_t *beliefs, uint8_t *bits) {
    for (size_t column = 0; column < code->information_columns; column++)
        for (size_t z = 0; z < LIFT; z++)
            bits[column * LIFT + z] =
                beliefs[(2 * column + 1) * LIFT - code->last_shift[column] + z] < 0;
    return !jscc_crc_remainder(&code->options.crc, bits, checked_bits(code));
}

bool jscc_ldpc_decode(const jscc_ldpc *code, const jscc_ldpc_decoder *decoder, const int8_t *llr,
                      size_t frames, uint8_t *data, int32_t *effort) {
    const jscc_code *base = &code->code;
    const size_t bits = (code->information_columns + code->rows) * LIFT;
    const size_t message_count = code->starts[code->rows] * LIFT;
    int16_t *beliefs =
        allocate(3 * bits + message_count + 2 * code->widest_row * LIFT, sizeof *beliefs);
    if (!beliefs)
        return false;
    int16_t *plain = beliefs + 2 * bits, *messages = plain + bits,
            *scratch = messages + message_count;
    for (size_t f = 0; f < frames; f++) {
        decoder->load(code, llr + f * base->code_bits, plain);
        arrange(code, plain, beliefs);
        memset(messages, 0, message_count * sizeof *messages);
        int iteration = 0;
        bool passed = false, settled = false;
        while (!passed && !settled && iteration < code->options.iterations) {
            const size_t unhappy = decoder->sweep(code, beliefs, messages, scratch);
            /* The last wrong bits are mostly parity, so the CRC passes before all checks do. */
            settled = unhappy == 0 && iteration;
            if (++iteration == code->options.iterations || unhappy <= decoder->few_rows)
                passed = passes(code, beliefs, (uint8_t *)plain);
        }
        memcpy(data + f * base->data_bits, plain, base->data_bits);
        effort[f] = passed ? iteration : -iteration;
    }
    free(beliefs);
    return true;
}

static bool decode(const jscc_code *base, const int8_t *llr, size_t frames, uint8_t *data,
                   int32_t *effort) {
    const jscc_ldpc *code = (const jscc_ldpc *)base;
    const jscc_ldpc_decoder decoder = {load_frame, jscc_cpu()->ldpc_sweep, 1 + code->rows / 16};
    return jscc_ldpc_decode(code, &decoder, llr, frames, data, effort);
}

void jscc_ldpc_destroy(jscc_code *base) {
    jscc_ldpc *code = (jscc_ldpc *)base;
    free(code->starts), free(code->edges), free(code->last_shift), free(code->parity_places),
        free(code);
}

void jscc_ldpc_schedule(jscc_ldpc *code) {
    for (int round = 0; round < 2; round++) /* the second starts where an iteration ends */
        for (jscc_edge *e = code->edges; e < code->edges + code->starts[code->rows]; e++) {
            e->turn = (uint8_t)(e->shift - code->last_shift[e->column]) % LIFT;
            code->last_shift[e->column] = e->shift;
        }
    for (size_t row = 0; row < code->rows; row++)
        code->widest_row = MAX(code->widest_row, code->starts[row + 1] - code->starts[row]);
}

/* Parity bits go in the order of the chain: along the columns, and then to the next z. */
static void place_parity(jscc_ldpc *code) {
    const size_t all = code->rows * LIFT, kept = code->code.code_bits - checked_bits(code);
    for (size_t i = 0, sent = 0, due = 0; i < all; i++)
        if ((due += kept) >= all) {
            due -= all;
            code->parity_places[sent++] = (uint32_t)(i % code->rows * LIFT + i / code->rows);
        }
}

jscc_code *jscc_ldpc_new(const jscc_ldpc_options *options, size_t data_bits, size_t code_bits) {
    const size_t k = data_bits + options->crc.width;
    const size_t information = round_up(k, LIFT) / LIFT,
                 rows = round_up(code_bits - k, LIFT) / LIFT;
    jscc_ldpc *code = malloc(sizeof *code);
    if (!code)
        return NULL;
    *code = (jscc_ldpc){
        .code = {data_bits, code_bits, 1, encode, decode, jscc_ldpc_destroy},
        .options = *options,
        .rows = rows,
        .information_columns = information,
        .starts = calloc(rows + 1, sizeof(size_t)),
        .edges = allocate(information * MOST_LDPC_DEGREE + 2 * rows + 1, sizeof(jscc_edge)),
        .last_shift = calloc(information + rows, 1),
        .parity_places = allocate(code_bits - k, sizeof(uint32_t))};
    if (!code->starts || !code->edges || !code->last_shift || !code->parity_places ||
        !jscc_ldpc_connect(code)) {
        jscc_ldpc_destroy(&code->code);
        return NULL;
    }
    jscc_ldpc_schedule(code);
    place_parity(code);
    return &code->code;
}
