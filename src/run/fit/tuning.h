/* A sampler's tuning in its fit, under /tuning. A resumed run goes on with the approximations and
 * transitions that it began with, and is spared the time that they took. */
#ifndef HEM_RUN_FIT_TUNING_H
#define HEM_RUN_FIT_TUNING_H

#include "run/fit/file.h"

void hem_tuning_write(hem_store *file, const hem_sampler *sampler);

/* Takes the transitions of the file's chains, and its approximations if this release can use them;
 * else it fits them afresh. The file's identity must be this run's. */
int hem_tuning_resume(hem_store *file, hem_sampler *sampler, hem_error *error);

#endif
