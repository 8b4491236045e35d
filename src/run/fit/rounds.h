/* Sampling in rounds, until the chains have converged. Each round lengthens all chains, by a rule
 * that reads only their draws. So where a run stops does not depend on ranks, threads or resumes.
 */
#ifndef HEM_RUN_FIT_ROUNDS_H
#define HEM_RUN_FIT_ROUNDS_H

#include "config/config.h"

enum { HEM_FIRST_ROUND = 250 }; /* draws a chain */

typedef struct {
    bool on;
    double target_ess; /* or 0 for the verdict's */
    size_t most_draws; /* a chain */
} hem_rounds;

/* Reads all but the cap. */
int hem_rounds_read(hem_rounds *rounds, const hem_config *config, hem_error *error);

/* Judges a finished round's file, and sets the draws that the next one should end with, or 0 if
 * there is to be none. It warns if that is for the cap. */
int hem_rounds_next(const hem_rounds *rounds, const char *path, const hem_notes *notes,
                    size_t *n_draws, hem_error *error);

#endif
