/* List Viterbi decoding, and the fixed-length packet code that it makes with a CRC. */
#ifndef JSCC_LIST_VITERBI_H
#define JSCC_LIST_VITERBI_H

#include "fec/convolutional.h"
#include "fec/crc.h"

/* The `paths` best data words of each frame, best first: data[frames][paths][data_bits]. `code`
 * must be convolutional and have at least so many words. */
bool jscc_list_paths(const jscc_code *code, const int8_t *llr, size_t frames, int paths,
                     uint8_t *data);

/* Data and CRC through the convolutional code `inner`, which must outlive the result, then zeros up
 * to `code_bits`. Decoding takes the best of at most `paths` paths that passes the CRC. */
jscc_code *jscc_list_code_new(const jscc_code *inner, const jscc_crc *crc, size_t code_bits,
                              int paths);

#endif
