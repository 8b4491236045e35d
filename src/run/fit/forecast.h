/* How long a fit will take, from a short run: on the log, or if that is long on a sample of it. */
#ifndef HEM_RUN_FIT_FORECAST_H
#define HEM_RUN_FIT_FORECAST_H

#include "mcmc/sampler.h"

typedef struct {
    hem_sampler_settings settings;
    size_t n_chains, n_draws; /* the second is the cap of a run in rounds */
    bool in_rounds, robust;
    double target_ess;
} hem_planned_fit;

typedef struct {
    double seconds;      /* in this process, from a log that has been read */
    double n_iterations; /* of all chains */
    bool is_of_whole;    /* the run was on the whole log */
    hem_transition_id transitions[HEM_MAX_PARTS];
} hem_forecast;

/* Leaves the posterior, which had no events, with those of the run. */
int hem_forecast_fit(hem_forecast *forecast, hem_posterior *posterior, const hem_planned_fit *plan,
                     hem_error *error);

#endif
