/* Raw counts feed back: each event makes its leader faster, and a simulated log can end in an
 * avalanche of ever shorter increments. */
#ifndef HEM_MODEL_SIMULATE_RUNAWAY_H
#define HEM_MODEL_SIMULATE_RUNAWAY_H

#include "model/spec/model.h"

enum { HEM_RUNAWAY_STEPS = 20 };

/* The log of the median increment of a span that is not empty, in microseconds. */
int hem_log_median_increment(const hem_events *events, hem_span span, double *median,
                             hem_error *error);

/* Whether the median of the span's last HEM_RUNAWAY_STEPS increments is below a thousandth of the
 * typical one, whose log is given. */
bool hem_ran_away(const hem_events *events, hem_span span, double log_typical);

typedef struct {
    char text[520];
} hem_advice;

/* What to do about it, for this model's timing terms. */
hem_advice hem_runaway_advice(const hem_model *model);

#endif
