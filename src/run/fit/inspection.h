/* What `hem check` finds out, short of fitting. */
#ifndef HEM_RUN_FIT_INSPECTION_H
#define HEM_RUN_FIT_INSPECTION_H

#include "data/read/read.h"
#include "model/density/footprint.h"
#include "model/density/moments.h"
#include "run/fit/forecast.h"
#include "run/runner.h"

/* It points into itself: don't copy it. */
typedef struct {
    hem_reading reading;
    hem_log log;
    hem_model model;
    hem_span span;

    size_t n_several; /* events with several members */
    size_t n_tied;    /* events that share their time with another */
    size_t largest_set;
    size_t n_never_leading, n_silent; /* nodes; the silent ones are in no event at all */
    hem_moments moments[HEM_MAX_PARTS];

    hem_footprint footprint;
    bool sized_only; /* the designs were not built, so there are no moments or forecast */
    bool is_sampled; /* the moments are of a sample of the steps */
    bool in_rounds;
    hem_forecast forecast;

    hem_posterior posterior;
    hem_arena arena;
} hem_inspection;

/* It refuses and warns as a fit would. But if the fit is to run `elsewhere`, one that is too large
 * for this machine is only sized. Free the inspection on failure too. */
int hem_inspect(hem_inspection *inspection, hem_config *config, const hem_runner *runner,
                bool elsewhere, hem_error *error);
void hem_inspection_free(hem_inspection *inspection);

#endif
