/* Several fits of one model -> one fit file, with the chains that their joint summary uses. */
#ifndef HEM_RUN_FIT_POOL_H
#define HEM_RUN_FIT_POOL_H

#include "run/runner.h"

/* Writes the runner's output. For one process. */
int hem_pool(const hem_runner *runner, size_t n_paths, const char *const *paths, hem_error *error);

#endif
