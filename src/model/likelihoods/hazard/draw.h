/* Draws a step under the continuous clock: at the current total rate, up to the next change. */
#ifndef HEM_MODEL_LIKELIHOODS_HAZARD_DRAW_H
#define HEM_MODEL_LIKELIHOODS_HAZARD_DRAW_H

#include "model/simulate/simulate.h"

int hem_hazard_draw(hem_simulator *simulator, hem_history *history, hem_random *random,
                    hem_draft_step *draft, hem_error *error);

#endif
