/* A check that the compiler kept to IEEE arithmetic. The kernels round by adding and subtracting a
 * constant, which fast-math modes cancel, and hem marks what is impossible or missing with
 * infinities and NaNs, which they assume away. */
#ifndef HEM_MODEL_KERNELS_ARITHMETIC_H
#define HEM_MODEL_KERNELS_ARITHMETIC_H

#include <stdint.h>

#include "model/kernels/simd.h"

/* What a level's vector functions make of x: exp(x), log(x) and log(exp(x) exp(x)). */
typedef struct {
    double exp, log, log_of_product;
} hem_probe;

hem_probe hem_probe_portable(double x);
hem_probe hem_probe_avx2(double x);
hem_probe hem_probe_avx512(double x);

/* Checks `level` and those below it, to which a run may fall back. */
int hem_arithmetic_check(hem_simd level, hem_error *error);

/* hem_simd_read, and then that check. */
int hem_simd_choose(hem_simd *level, hem_error *error);

/* A hash of what the C library's and GSL's functions give for many arguments. glibc picks their
 * code by the processor, and its variants differ in the last bit of about one result in 1,000. */
uint64_t hem_maths_fingerprint(void);

#endif
