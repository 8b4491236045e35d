/* Inside a sampler: the transitions, which sampler.c sets up and chain.c runs. */
#ifndef HEM_MCMC_WORK_H
#define HEM_MCMC_WORK_H

#include "mcmc/independence.h"
#include "mcmc/nuts.h"
#include "mcmc/sampler.h"
#include "mcmc/sweep.h"
#include "mcmc/walk.h"

typedef struct {
    hem_independence independence;
    hem_nuts *nuts;
    hem_walk walk;
    hem_trace trace;
} hem_part_work;

struct hem_sampler_work {
    hem_part_work parts[HEM_N_PARTS];
    hem_sweep sweep;
    hem_target given_sets; /* b's, for the augmented sampler */
    double *spare;         /* as many doubles as there are parameters */
    hem_arena arena;
};

#endif
