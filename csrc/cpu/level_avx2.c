#include "cpu/cpu.h"

#if defined(__x86_64__)
#include "cpu/target.h"
#include <immintrin.h>

#define LEVEL jscc_avx2
#define LEVEL_NAME "avx2"
BEGIN_TARGET("avx2,bmi,bmi2")
#include "cpu/simd_avx2.h"
#include "cpu/level.inc"
END_TARGET
#endif
