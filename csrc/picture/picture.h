/* Operations on whole pictures. */
#ifndef JSCC_PICTURE_H
#define JSCC_PICTURE_H

#include "common.h"

uint64_t jscc_squared_error(const uint8_t *a, const uint8_t *b, size_t count);

#endif
