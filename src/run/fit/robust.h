/* The robust sds of a fit's coefficients. */
#ifndef HEM_RUN_FIT_ROBUST_H
#define HEM_RUN_FIT_ROBUST_H

#include "model/model.h"
#include "run/runner.h"

/* Adds them to the runner's output, a finished fit of this model that is closed but still claimed.
 * Every rank calls it, and gets the same status. */
int hem_fit_add_robust(const hem_runner *runner, const hem_model *model, hem_error *error);

#endif
