/* A config -> a file of draws from the posterior. */
#ifndef HEM_RUN_FIT_FIT_H
#define HEM_RUN_FIT_FIT_H

#include "config/config.h"
#include "run/runner.h"

/* Every rank calls it, and gets the same status. It writes into the config what it settles: the
 * seed, the chains and the draws. */
int hem_fit_run(const hem_runner *runner, hem_config *config, hem_error *error);

#endif
