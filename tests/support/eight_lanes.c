/* The AVX-512 level's source at its width, but in ordinary instructions, so that every processor
 * can test it. */
#define LANES 8
#define KERNELS eight_lane_kernels
#include "model/kernels/level.h"
