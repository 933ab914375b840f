/* The error-resilient entropy code (Redmill and Kingsbury): N self-delimiting blocks in N slots.
 *
 * The slots are interleaved: bit j of slot i is at j * N + i. At stage k, what is left of block i
 * goes into the free end of slot (i + offset[k]) mod N, the first offset being 0. Every block thus
 * starts at a known place, and an error can only misplace the ends of other blocks. */
#ifndef JSCC_EREC_H
#define JSCC_EREC_H

#include "common.h"

/* Offers a block `room` places: first, first + N, and so on. Returns how many it took, and sets
 * *ended if it wants no more. Unless it has ended, it must take them all. */
typedef size_t (*jscc_erec_taker)(void *context, size_t block, size_t first, size_t room,
                                  bool *ended);

/* Runs the stages until all blocks have ended or all `total` places are taken. */
bool jscc_erec(size_t blocks, size_t total, jscc_erec_taker take, void *context);

/* The place of each bit of blocks of known lengths, which must fit, block after block. */
bool jscc_erec_places(const int64_t *lengths, size_t blocks, size_t total, uint32_t *places);

#endif
