#include "fec/protograph.h"

#include "cpu/cpu.h"

static size_t checked_bits(const jscc_ldpc *code) {
    return code->code.data_bits + code->options.crc.width;
}

/* Where bit i of the codeword's distinct bits lies among all bits of the graph. */
static size_t node_of(const jscc_protograph_code *code, size_t i) {
    const size_t k = checked_bits(&code->ldpc), node = i + code->punctured_bits;
    return node < k ? node : node - k + code->ldpc.information_columns * LIFT;
}

static bool encode(const jscc_code *base, const uint8_t *data, size_t frames, uint8_t *words) {
    const jscc_protograph_code *code = (const jscc_protograph_code *)base;
    const jscc_ldpc *ldpc = &code->ldpc;
    const size_t k = checked_bits(ldpc), count = ldpc->information_columns + ldpc->rows;
    uint32_t *columns = allocate(count + code->core_rows + k / sizeof *columns + 1, sizeof *columns);
    if (!columns)
        return false;
    uint32_t *parity = columns + ldpc->information_columns, *sums = columns + count;
    uint8_t *checked = (uint8_t *)(sums + code->core_rows);
    for (size_t f = 0; f < frames; f++, data += base->data_bits, words += base->code_bits) {
        memcpy(checked, data, base->data_bits);
        jscc_crc_append(&ldpc->options.crc, checked, base->data_bits);
        memset(columns, 0, count * sizeof *columns);
        for (size_t i = 0; i < k; i++)
            columns[i / LIFT] |= (uint32_t)checked[i] << i % LIFT;
        jscc_ldpc_solve_chain(ldpc, code->core_rows, columns, sums);
        for (size_t row = code->core_rows; row < ldpc->rows; row++)
            parity[row] = jscc_ldpc_row_sum(ldpc, row, columns);
        for (size_t i = 0; i < code->distinct_bits; i++)
            words[i] = columns[node_of(code, i) / LIFT] >> node_of(code, i) % LIFT & 1;
        for (size_t i = code->distinct_bits; i < base->code_bits; i++)
            words[i] = words[i - code->distinct_bits];
    }
    free(columns);
    return true;
}

static void load_frame(const jscc_ldpc *ldpc, const int8_t *llr, int16_t *plain) {
    const jscc_protograph_code *code = (const jscc_protograph_code *)ldpc;
    const size_t first_parity = ldpc->information_columns * LIFT;
    const size_t first_extension = first_parity + code->core_rows * LIFT;
    memset(plain, 0, (first_parity + ldpc->rows * LIFT) * sizeof *plain);
    for (size_t i = checked_bits(ldpc); i < first_parity; i++)
        plain[i] = SURE_BELIEF;
    for (size_t i = 0; i < code->distinct_bits; i++) {
        int sum = 0;
        for (size_t repeat = i; repeat < ldpc->code.code_bits; repeat += code->distinct_bits)
            sum += llr[repeat] * LDPC_SCALE;
        const size_t node = node_of(code, i);
        const int most = node < first_extension ? MOST_MESSAGE : code->most_extension;
        plain[node] = (int16_t)CLAMP(sum, -most, most);
    }
}

static bool decode(const jscc_code *base, const int8_t *llr, size_t frames, uint8_t *data,
                   int32_t *effort) {
    const jscc_ldpc *code = (const jscc_ldpc *)base;
    /* An extension's check may go on failing after the data is right, so the CRC is tried early. */
    const jscc_ldpc_decoder decoder = {load_frame, jscc_cpu()->ldpc_fine_sweep, code->rows * 3 / 4};
    return jscc_ldpc_decode(code, &decoder, llr, frames, data, effort);
}

/* No message from an extension exceeds the belief that its own bit starts with. So a limit on that
 * keeps the heaviest column's belief below 2^15, and the decoder need not saturate. */
static int16_t extension_limit(const jscc_protograph *graph) {
    const size_t types = graph->information + graph->core;
    int limit = MOST_MESSAGE;
    for (size_t t = 0; t < types; t++) {
        int in_core = t < graph->information ? 0 : 3, in_extensions = 0;
        for (size_t row = 0; row < graph->rows; row++)
            if (row >= graph->core)
                in_extensions += graph->counts[row * types + t];
            else if (t < graph->information)
                in_core += graph->counts[row * types + t];
        if (in_extensions)
            limit = MIN(limit, (INT16_MAX - SURE_BELIEF - in_core * MOST_MESSAGE) / in_extensions);
    }
    return (int16_t)limit;
}

jscc_code *jscc_protograph_new(const jscc_protograph *graph, const jscc_crc *crc, int iterations,
                               size_t data_bits, size_t code_bits) {
    const size_t k = data_bits + crc->width, information = round_up(k, LIFT) / LIFT;
    const size_t copies = round_up(information, graph->information) / graph->information;
    const size_t punctured_bits = graph->punctured * copies * LIFT;
    const size_t wanted_rows = round_up(code_bits + punctured_bits - k, LIFT) / LIFT;
    const size_t rows = CLAMP(wanted_rows, graph->core * copies, graph->rows * copies);
    size_t most_edges = 3 * rows;
    for (size_t i = 0; i < graph->rows * (graph->information + graph->core); i++)
        most_edges += graph->counts[i] * copies;

    jscc_protograph_code *code = malloc(sizeof *code);
    if (!code)
        return NULL;
    *code = (jscc_protograph_code){
        .ldpc = {.code = {data_bits, code_bits, 1, encode, decode, jscc_ldpc_destroy},
                 .options = {.iterations = iterations, .crc = *crc},
                 .rows = rows,
                 .information_columns = information,
                 .starts = calloc(rows + 1, sizeof(size_t)),
                 .edges = allocate(most_edges, sizeof(jscc_edge)),
                 .last_shift = calloc(information + rows, 1)},
        .copies = copies,
        .core_rows = graph->core * copies,
        .punctured_bits = punctured_bits,
        .distinct_bits = MIN(code_bits, k - punctured_bits + rows * LIFT),
        .most_extension = extension_limit(graph)};
    jscc_ldpc *ldpc = &code->ldpc;
    if (!ldpc->starts || !ldpc->edges || !ldpc->last_shift || !jscc_protograph_lift(code, graph)) {
        jscc_ldpc_destroy(&ldpc->code);
        return NULL;
    }
    jscc_ldpc_schedule(ldpc);
    return &ldpc->code;
}
