/* Fills a fit file's log-likelihood of each step, from the draws that the file holds. */
#ifndef HEM_RUN_FIT_STEP_LIKELIHOOD_H
#define HEM_RUN_FIT_STEP_LIKELIHOOD_H

#include "run/fit/file.h"

/* For draws [first, end) of a chain. */
int hem_fit_write_step_likelihood(hem_store *file, const hem_fit_layout *layout,
                                  const hem_posterior *posterior, size_t chain, hem_span draws,
                                  hem_error *error);

#endif
