/* The instruction sets that the likelihood kernels are built for. One is chosen at run time,
 * because clusters mix node types. */
#ifndef HEM_MODEL_KERNELS_SIMD_H
#define HEM_MODEL_KERNELS_SIMD_H

#include "base/error.h"

/* A processor that has one level has all before it. */
typedef enum { HEM_SIMD_PORTABLE, HEM_SIMD_AVX2, HEM_SIMD_AVX512 } hem_simd;

/* "portable", "avx2" and "avx512", then NULL. */
extern const char *const hem_simd_names[];

/* The best level of this processor. */
hem_simd hem_simd_best(void);

/* The level that the environment variable HEM_SIMD forces, or else the best. */
int hem_simd_read(hem_simd *level, hem_error *error);

#endif
