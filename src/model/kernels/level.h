/* The kernels of one SIMD level. A source file defines LANES and KERNELS, and includes this. */
#include "model/independent/kernel.h"
#include "model/kernels/algebra.h"
#include "model/race/kernel.h"

const hem_kernels KERNELS = {
    .lanes = LANES,
    .of =
        {
            [HEM_INDEPENDENT] = {independent_values, independent_gradient},
            [HEM_RACE] = {race_values, race_gradient},
        },
    .odds = exp_rows,
    .vectors = {vector_dot, vector_add_scaled},
};
