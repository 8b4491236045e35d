/* The periods that the jackknife leaves out in turn: runs of the modelled steps.
 *
 * They are whole weeks of the local calendar, from Monday, where 10 weeks have events; or else
 * whole days, where 20 have; or else 20 equal shares of the events. Where weeks are over 100, a
 * period has several. A few weeks serve better than their many days, which are alike within a week.
 */
#ifndef HEM_MODEL_ROBUST_PERIODS_H
#define HEM_MODEL_ROBUST_PERIODS_H

#include "model/spec/model.h"

enum { HEM_MOST_PERIODS = 100 };

typedef struct {
    size_t n;
    size_t starts[HEM_MOST_PERIODS + 1]; /* each one's first step, and then the end of the last */
    size_t days;                         /* in each; 0 for shares of the events */
} hem_periods;

/* The model's log has a step after the lead-in. */
hem_periods hem_periods_of(const hem_model *model);

#endif
