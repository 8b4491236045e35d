/* The kernels of one SIMD level. A source file defines LANES and KERNELS, and includes this. */
#include "model/kernels/selection.h"
#include "model/kernels/timing.h"

const hem_kernels KERNELS = {LANES,
                             {selection_values, timing_values},
                             {selection_gradient, timing_gradient},
                             selection_odds};
