/* Two lanes, which every 64-bit processor has: SSE2 on x86 and NEON on ARM. */
#define LANES 2
#define KERNELS hem_kernels_portable
#include "model/kernels/level.h"
