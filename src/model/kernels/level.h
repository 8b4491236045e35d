/* The kernels of one SIMD level. A source file defines LANES and KERNELS, and includes this. */
#include "model/kernels/algebra.h"
#include "model/likelihoods/hazard/kernel.h"
#include "model/likelihoods/independent/kernel.h"
#include "model/likelihoods/members/kernel.h"
#include "model/likelihoods/race/kernel.h"
#include "model/likelihoods/sizes/kernel.h"

const hem_kernels KERNELS = {
    .lanes = LANES,
    .of =
        {
            [HEM_INDEPENDENT] = {independent_values, independent_gradient, NULL},
            [HEM_MEMBERS] = {members_values, members_gradient, NULL},
            [HEM_SIZES] = {sizes_values, sizes_gradient, NULL},
            [HEM_RACE] = {race_values, race_gradient, race_expand},
            [HEM_HAZARD] = {hazard_values, hazard_gradient, NULL},
        },
    .odds = exp_rows,
    .vectors = {vector_dot, vector_add_scaled},
};
