/* The log-likelihood of each step under many draws, in memory that doesn't grow with the log. */
#ifndef HEM_MODEL_POINTWISE_H
#define HEM_MODEL_POINTWISE_H

#include "model/model.h"
#include "model/simd.h"

typedef struct hem_pointwise hem_pointwise;

/* `parameters` is [n_draws][model->n_parameters], and is not kept. The steps are those of the
 * model's log. It runs on one thread: give each thread its own. */
int hem_pointwise_new(hem_pointwise **pointwise, const hem_model *model, hem_simd simd,
                      size_t n_draws, const double *parameters, hem_error *error);
void hem_pointwise_free(hem_pointwise *pointwise);

/* Fills [n_draws] values for each part. Steps are from 1 on, must rise, and may be skipped. */
int hem_pointwise_step(hem_pointwise *pointwise, size_t step, double *selection, double *timing,
                       hem_error *error);

#endif
