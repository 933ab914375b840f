#include "cpu/cpu.h"

#define LEVEL jscc_portable
#define LEVEL_NAME "portable"
#include "cpu/simd_portable.h"
#include "cpu/level.inc"
