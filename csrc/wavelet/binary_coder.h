/* Writes or reads yes-or-no decisions, as plain bits or by adaptive arithmetic coding. One function
 * does both, so that a codec's encoder and decoder can be one walk.
 *
 * Any prefix of a stream decodes: the reader stops at the first decision that the missing bytes
 * could change. After that, and once a writer's room is used up, `ended` is set. */
#ifndef JSCC_BINARY_CODER_H
#define JSCC_BINARY_CODER_H

#include "common.h"

typedef struct {
    uint16_t one; /* the probability of a 1, in 65536ths */
    uint16_t seen;
} bit_model;

#define FRESH_MODEL ((bit_model){32768, 0})
/* A model moves 1 / (seen + 3) of the way to each decision, so it starts as a running mean. `seen`
 * stops here, and older decisions then fade: more is steadier, less follows changes sooner. */
#define LONGEST_MEMORY 254
#define WRITER_SLACK 16 /* the bytes that a writer needs beyond `size` */

typedef struct {
    uint8_t *bytes;
    size_t size;
    size_t at;    /* in bytes when arithmetic, else in bits */
    uint64_t low; /* writer: the interval's start; reader: the code's distance from it */
    uint32_t range;
    uint32_t doubt; /* how much the missing bytes could add to a reader's `low` */
    bool ended;
    uint16_t rates[LONGEST_MEMORY + 1];
} binary_coder;

SPECIALISED void shift_byte(binary_coder *c, bool writing) {
    if (writing) {
        if (c->low >> 32) /* the interval starts below 1, so a carry stops inside the stream */
            for (size_t i = c->at; ++c->bytes[--i] == 0;)
                ;
        c->bytes[c->at] = (uint8_t)(c->low >> 24);
        c->low = (c->low & 0xFFFFFF) << 8;
        c->ended |= c->at >= c->size + 4;
    } else if (c->at < c->size)
        c->low = (uint32_t)(c->low << 8) | c->bytes[c->at];
    else
        c->low = (uint32_t)(c->low << 8), c->doubt = c->doubt << 8 | 0xFF;
    c->at++;
}

/* A writer's bytes must start as zeros. */
SPECIALISED void coder_open(binary_coder *c, uint8_t *bytes, size_t size, bool writing,
                            bool arithmetic) {
    *c = (binary_coder){.bytes = bytes, .size = size, .range = UINT32_MAX};
    for (int seen = 0; seen <= LONGEST_MEMORY; seen++)
        c->rates[seen] = (uint16_t)(65536 / (seen + 3));
    for (int i = 0; i < 4 && arithmetic && !writing; i++)
        shift_byte(c, false);
}

/* Writes `bit`, or ignores it and reads one. Returns the decision; a reader that ended returns 0.
 */
SPECIALISED bool code_bit(binary_coder *c, bit_model *model, bool bit, bool writing,
                          bool arithmetic) {
    if (c->ended)
        return false;
    if (!arithmetic) {
        if (c->at == 8 * c->size)
            return c->ended = true, false;
        if (writing)
            c->bytes[c->at / 8] |= (uint8_t)(bit << (7 - c->at % 8));
        else
            bit = c->bytes[c->at / 8] >> (7 - c->at % 8) & 1;
        return c->at++, bit;
    }

    /* A 1 takes the lower part. Masks, not branches: these decisions are made to be unpredictable.
     */
    const uint32_t one = model->one, split = (c->range >> 16) * one;
    if (!writing) {
        bit = c->low < split;
        if (__builtin_expect(bit & (c->low + c->doubt >= split), 0))
            return c->ended = true, false;
    }
    const uint32_t zero = (uint32_t)bit - 1;
    c->low = writing ? c->low + (split & zero) : c->low - (split & zero);
    c->range = (split & ~zero) | ((c->range - split) & zero);
    /* The model aims 32 short of 0 or of 65536, so neither part of the interval is ever empty. */
    const int32_t target = 32 + (int32_t)(65472 & ~zero);
    model->one = (uint16_t)((int32_t)one +
                            (((target - (int32_t)one) * c->rates[model->seen] + 32768) >> 16));
    model->seen += model->seen < LONGEST_MEMORY;
    for (; c->range < 1 << 24; c->range <<= 8)
        shift_byte(c, writing);
    return bit;
}

/* About how many bytes a reader needs for the decisions written so far. */
SPECIALISED size_t bytes_needed(const binary_coder *c, bool arithmetic) {
    return arithmetic ? c->at + 2 : (c->at + 7) / 8;
}

/* Returns the length of the stream. */
SPECIALISED size_t writer_close(binary_coder *c, bool arithmetic) {
    size_t length = bytes_needed(c, arithmetic);
    if (arithmetic) {
        c->low += 0xFFFF; /* the next two bytes then stay inside the interval, whatever follows */
        shift_byte(c, true), shift_byte(c, true);
    }
    return MIN(length, c->size);
}

#endif
