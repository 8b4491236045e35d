/* How many Metropolis-Hastings proposals make an iteration. */
#ifndef HEM_MCMC_REPEATS_H
#define HEM_MCMC_REPEATS_H

#include <math.h>

#include "mcmc/trace.h"
#include "terms/parts.h"

/* What a pilot run shows of some proposals. */
typedef struct {
    double acceptance;
    double longest_stay; /* the proposals that it takes to leave the worst point that was tried */
} hem_pilot;

/* The fewest with which a chain stays put in that share of its iterations, and at the worst point
 * for that many. */
static inline double hem_proposals_for(hem_pilot pilot, double share, double longest_stay)
{
    return ceil(fmax(log(share) / log1p(-fmin(fmax(pilot.acceptance, 1e-6), 0.999)),
                     pilot.longest_stay / longest_stay));
}

static inline double hem_proposals_needed(hem_pilot pilot)
{
    return hem_proposals_for(pilot, 0.2, 15);
}

/* With this many, draws are all but independent. */
static inline double hem_proposals_wanted(hem_pilot pilot)
{
    return hem_proposals_for(pilot, 0.02, 2);
}

/* The stream of a proposal, counted from the trace's first. */
static inline void hem_proposal_random(const hem_trace *trace, size_t an_iteration, size_t proposal,
                                       hem_random *random)
{
    hem_stream stream = trace->stream;
    stream.iteration += proposal / an_iteration;
    stream.index += HEM_MAX_PARTS * (proposal % an_iteration);
    hem_random_init(random, stream);
}

#endif
