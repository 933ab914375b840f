#include "cpu/cpu.h"

#include <stdatomic.h>

extern const jscc_kernels jscc_portable, jscc_avx2, jscc_avx512, jscc_neon;

static _Atomic(const jscc_kernels *) selected = &jscc_portable;

const jscc_kernels *jscc_cpu_level(int index) {
    const jscc_kernels *levels[3] = {&jscc_portable};
    int count = 1;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) {
        levels[count++] = &jscc_avx2;
#if !defined(JSCC_EMULATE_AVX512)
        if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vl"))
#endif
            levels[count++] = &jscc_avx512;
    }
#elif defined(__aarch64__)
    levels[count++] = &jscc_neon;
#endif
    return index >= 0 && index < count ? levels[index] : NULL;
}

void jscc_cpu_select(const jscc_kernels *level) { atomic_store(&selected, level); }

const jscc_kernels *jscc_cpu(void) { return atomic_load(&selected); }

const jscc_kernels *jscc_cpu_narrowed(size_t lanes) {
    const jscc_kernels *level = jscc_cpu();
#if defined(__x86_64__)
    if (level == &jscc_avx512 && lanes <= (size_t)jscc_avx2.lanes)
        return &jscc_avx2;
#endif
    return (void)lanes, level;
}
