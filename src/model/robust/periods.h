/* The periods that the jackknife leaves out in turn: runs of the modelled steps, 20 to 100 in all.
 *
 * They are whole weeks of the local calendar, from Monday, where 20 weeks have events; or else
 * whole days; or else equal shares of the events. Where weeks or days are too many, a period has
 * several. Only a log of fewer than 20 steps has fewer periods. */
#ifndef HEM_MODEL_ROBUST_PERIODS_H
#define HEM_MODEL_ROBUST_PERIODS_H

#include "model/model.h"

enum { HEM_FEWEST_PERIODS = 20, HEM_MOST_PERIODS = 100 };

typedef struct {
    size_t n;
    size_t starts[HEM_MOST_PERIODS + 1]; /* each one's first step, and then the end of the last */
    size_t days;                         /* in each; 0 for shares of the events */
} hem_periods;

/* The model's log has a step after the lead-in. */
hem_periods hem_periods_of(const hem_model *model);

#endif
