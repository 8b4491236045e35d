/* The kernels of one SIMD level. A source file defines LANES and KERNELS, and includes this. */
#include "model/kernels/algebra.h"
#include "model/likelihoods/hazard/kernel.h"
#include "model/likelihoods/independent/kernel.h"
#include "model/likelihoods/members/kernel.h"
#include "model/likelihoods/race/kernel.h"
#include "model/likelihoods/sizes/kernel.h"

#define KERNELS_OF(name) [hem_##name##_id] = &name##_kernels,

const hem_kernels KERNELS = {
    .lanes = LANES,
    .of = {HEM_EACH_LIKELIHOOD(KERNELS_OF)},
    .odds = exp_rows,
    .vectors = {vector_dot, vector_add_scaled},
};
