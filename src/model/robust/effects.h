/* How the effects of random terms follow the coefficients, with their sds held. */
#ifndef HEM_MODEL_ROBUST_EFFECTS_H
#define HEM_MODEL_ROBUST_EFFECTS_H

#include "model/robust/crew.h"

/* Of each effect's log prior, at the centre. */
typedef struct {
    const double *scores, *precisions;
} hem_effects_prior;

/* Fills the plan's regressions and diagonal. Every rank calls it, and gets the same status. */
int hem_regress_effects(hem_crew *crew, hem_effects_prior prior, hem_error *error);

/* Adds the prior to the crew's sums of the units. The effect of a node or a pair goes when that is
 * left out, so its prior belongs to it. */
void hem_add_effects_prior(hem_crew *crew, hem_effects_prior prior);

#endif
