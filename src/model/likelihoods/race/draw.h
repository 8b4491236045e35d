/* Runs a race: draws who leads the next step, and when. */
#ifndef HEM_MODEL_LIKELIHOODS_RACE_DRAW_H
#define HEM_MODEL_LIKELIHOODS_RACE_DRAW_H

#include "model/simulate/simulate.h"

int hem_race_draw(hem_simulator *simulator, hem_history *history, hem_random *random,
                  hem_draft_step *draft, hem_error *error);

#endif
