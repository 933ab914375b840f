#include "cpu/cpu.h"

#if defined(__aarch64__)
#include <arm_neon.h>

#define LEVEL jscc_neon
#define LEVEL_NAME "neon"
#include "cpu/simd_neon.h"
#include "cpu/level.inc"
#endif
