#include "model/kernels/simd.h"

#include <stdlib.h>
#include <strings.h>

const char *const hem_simd_names[] = {"portable", "avx2", "avx512", NULL};

hem_simd hem_simd_best(void)
{
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return HEM_SIMD_PORTABLE;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq"))
        return HEM_SIMD_AVX2;
    return HEM_SIMD_AVX512;
#else
    return HEM_SIMD_PORTABLE;
#endif
}

int hem_simd_read(hem_simd *level, hem_error *error)
{
    const char *forced = getenv("HEM_SIMD");
    const hem_simd best = *level = hem_simd_best();
    if (!forced || !*forced)
        return HEM_OK;
    for (hem_simd i = HEM_SIMD_PORTABLE; hem_simd_names[i]; i++) {
        if (strcasecmp(forced, hem_simd_names[i]) != 0)
            continue;
        if (i > best)
            return hem_bad_input(error,
                                 "HEM_SIMD is %s, which this processor lacks; unset it, or "
                                 "set it to %s",
                                 forced, hem_simd_names[best]);
        *level = i;
        return HEM_OK;
    }
    return hem_bad_input(error, "HEM_SIMD is '%s'; set it to portable, avx2 or avx512, or unset it",
                         forced);
}
