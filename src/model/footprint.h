/* The memory that a fit needs, estimated without building its designs. */
#ifndef HEM_MODEL_FOOTPRINT_H
#define HEM_MODEL_FOOTPRINT_H

#include "model/model.h"

/* The peak bytes of one process that runs `n_chains` chains, from the designs of a sample of the
 * steps. Rows that distant steps share are counted more than once, so it errs on the high side. */
int hem_footprint_estimate(const hem_model *model, bool augmented, size_t n_chains, double *bytes,
                           hem_error *error);

/* Fails, with the figures, if that is more than the process may use. */
int hem_footprint_check(const hem_model *model, bool augmented, size_t n_chains, hem_error *error);

#endif
