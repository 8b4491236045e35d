/* The log-likelihood of each step under many draws, in memory that doesn't grow with the log. */
#ifndef HEM_MODEL_DENSITY_POINTWISE_H
#define HEM_MODEL_DENSITY_POINTWISE_H

#include "model/kernels/simd.h"
#include "model/spec/model.h"

typedef struct hem_pointwise hem_pointwise;

/* `parameters` is [n_draws][values], and is not kept. The steps are those of the
 * model's log. It runs on one thread: give each thread its own. */
int hem_pointwise_new(hem_pointwise **pointwise, const hem_model *model, hem_simd simd,
                      size_t n_draws, const double *parameters, hem_error *error);
void hem_pointwise_free(hem_pointwise *pointwise);

/* Fills [HEM_N_SCORED_PARTS][n_draws] values. Steps start at 1, must rise, and may skip. */
int hem_pointwise_step(hem_pointwise *pointwise, size_t step, double *values, hem_error *error);

#endif
