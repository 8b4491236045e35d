/* Two lanes, which every 64-bit processor has: SSE2 on x86 and NEON on ARM. */
#define LANES 2
#define KERNELS hem_kernels_portable
#define PROBE hem_probe_portable
#include "model/kernels/level.h"
#include "model/kernels/probe.h"
