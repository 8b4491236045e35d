/* The robust sds of a fit's coefficients, and their place in its file. They depend on the draws
 * that are used and on nothing else, whoever computes them. */
#ifndef HEM_RUN_FIT_ROBUST_H
#define HEM_RUN_FIT_ROBUST_H

#include "model/robust/sds.h"
#include "run/fit/draws.h"
#include "run/runner.h"

/* Adds them to the runner's output, a finished fit of this model that is closed but still claimed.
 * Every rank calls it, and gets the same status. A jackknife that fails only warns. */
int hem_fit_add_robust(const hem_runner *runner, const hem_model *model, hem_error *error);

/* Reads the rows from the draws' file, or else computes them, in the draws' arena and on this rank
 * alone. They are NULL if the config wants none, if a chain is unfinished and the draws are
 * not `final`, or after a warning. */
int hem_fitted_robust(hem_robust_row **rows, hem_fitted *fitted, bool final,
                      const hem_runner *runner, hem_error *error);

/* Into a file that hem_fit_define has laid out for these draws. */
void hem_robust_write(hem_store *file, const hem_draws *draws, const hem_robust_row *rows);

#endif
