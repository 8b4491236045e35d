/* The Makefile gives this file its instruction set. */
#include "model/kernels/kernels.h"

#if defined(__x86_64__)
#define LANES 8
#define KERNELS hem_kernels_avx512
#define PROBE hem_probe_avx512
#include "model/kernels/level.h"
#include "model/kernels/probe.h"
#endif
