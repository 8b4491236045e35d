/* Keeps one copy of a posterior's designs on each host, however many ranks run there. */
#ifndef HEM_RUN_FIT_SHARE_H
#define HEM_RUN_FIT_SHARE_H

#include "model/density/posterior.h"
#include "run/runner.h"

/* For the posterior's options. The team must outlive it. */
hem_shard hem_shard_of(const hem_team *team);

/* hem_posterior_observe for every rank of the team, which gets one status. `n_chains` is the most
 * that a rank runs. */
int hem_posterior_observe_shared(hem_posterior *posterior, size_t n_chains,
                                 const hem_runner *runner, hem_error *error);

#endif
