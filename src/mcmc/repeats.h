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

/* With more than this, NUTS is the cheaper. */
enum { HEM_MOST_PROPOSALS = 8 };

/* The fewest with which a chain moves in four iterations of five, and seldom stays for long. */
static inline double hem_proposals_needed(hem_pilot pilot)
{
    const double chance_of_staying = 0.2, longest_stay = 15;
    return ceil(fmax(log(chance_of_staying) / log1p(-fmin(fmax(pilot.acceptance, 1e-6), 0.99)),
                     pilot.longest_stay / longest_stay));
}

/* With this many, its draws are all but independent. */
static inline double hem_proposals_wanted(hem_pilot pilot)
{
    return 3 * hem_proposals_needed(pilot);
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
