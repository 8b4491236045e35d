/* How many chains a fit has, and how long they are: from the config, and from the run that it
 * resumes. What is settled is written into the config. */
#ifndef HEM_RUN_FIT_LENGTH_H
#define HEM_RUN_FIT_LENGTH_H

#include "model/spec/model.h"
#include "run/fit/rounds.h"
#include "run/job.h"

enum { HEM_MOST_CHAINS = 100000, HEM_MOST_DRAWS = 1000000000 };

typedef struct {
    size_t n_chains;
    size_t n_draws; /* a chain: in all, or by the end of the round in hand */
    hem_rounds rounds;
    struct {
        double bytes;
        char source[64];
    } memory; /* the limit of rank 0, which makes the summaries */
} hem_fit_length;

/* Every rank calls this first. */
void hem_settle_memory(hem_fit_length *length, const hem_team *team);

/* Settles the chains and the rounds, which need no data. */
int hem_settle_chains(hem_fit_length *length, const hem_job *job, hem_error *error);

/* Then the draws, and their thinning. */
int hem_settle_draws(hem_fit_length *length, const hem_job *job, const hem_model *model,
                     hem_error *error);

#endif
