/* What a Getting it Right test draws: the [gir] section, a population, and a model over it. */
#ifndef HEM_RUN_GIR_PLAN_H
#define HEM_RUN_GIR_PLAN_H

#include "mcmc/sampler.h"
#include "stats/agreement.h"

/* The statistics of a sample are these, and then the parameters. */
enum { HEM_SIZE_MEAN, HEM_SIZE_VAR, HEM_TAU_MEAN, HEM_TAU_VAR, HEM_DATA_STATISTICS };

/* It points into itself: don't copy it. */
typedef struct {
    hem_agreement_size size;
    size_t n_events;
    double start;
    hem_log log; /* only its population and direction count */
    hem_model model;
    hem_sampler_settings settings;
    size_t n_statistics;
    const char **names;
    const char *identity;
    hem_arena arena;
} hem_gir_plan;

/* With fixed covariates it sets the config's terms. Free the plan on failure too. */
int hem_gir_plan_read(hem_gir_plan *plan, hem_config *config, const hem_notes *notes,
                      hem_error *error);
void hem_gir_plan_free(hem_gir_plan *plan);

#endif
