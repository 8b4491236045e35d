/* The forward and backward draws of Getting it Right, by the very simulator, likelihood and
 * transition that `hem simulate` and `hem fit` run. */
#ifndef HEM_RUN_GIR_STEPS_H
#define HEM_RUN_GIR_STEPS_H

#include "mcmc/chain.h"
#include "model/simulate/simulate.h"
#include "run/gir/plan.h"
#include "run/health.h"

/* One for each thread. It points into itself: don't copy it. */
typedef struct {
    const hem_gir_plan *plan;
    hem_simulator simulator;
    hem_histories histories; /* the fit's, which are apart from the simulator's */
    hem_posterior posterior;
    hem_sampler sampler;
    hem_doubles chain, draw;
} hem_gir_worker;

/* Free it on failure too. */
int hem_gir_worker_init(hem_gir_worker *worker, const hem_gir_plan *plan, hem_simd simd,
                        hem_error *error);
void hem_gir_worker_free(hem_gir_worker *worker);

/* Parameters from the prior, and then data from the model. */
int hem_gir_forward(hem_gir_worker *worker, hem_stream stream, double *statistics,
                    hem_error *error);

/* What a backward step records of each part. The log-likelihoods are of the step's data. */
typedef struct {
    double *statistics; /* of those data and the parameters after the transition */
    double *loglik;     /* [part][before, after] */
    double *acceptance; /* [part] */
    hem_troubles *troubles;
} hem_gir_record;

/* Fresh data from the parameters, and then one transition of the sampler on them. */
int hem_gir_backward(hem_gir_worker *worker, size_t replicate, size_t step, double *parameters,
                     hem_gir_record record, hem_error *error);

#endif
