/* Chooses a part's terms among the candidates, and scales the priors of numeric attributes. */
#ifndef HEM_AUTO_SCREEN_H
#define HEM_AUTO_SCREEN_H

#include "auto/candidates.h"
#include "model/spec/model.h"

/* The log as the model will see it. */
typedef struct {
    hem_config *config;
    const hem_log *log;
    hem_auto_setting setting;
    hem_calendar_cells cells;
    double window, unit;
    hem_span span; /* the steps that auto may see, after the lead-in */
} hem_auto_view;

typedef struct {
    hem_candidate_terms candidates;
    size_t n_kept, n_dropped, n_scaled;
} hem_screening;

/* Offers the config the part's terms and priors. A term of the user's that cannot be read is passed
 * over, for the model to refuse. */
int hem_screen_part(hem_screening *screening, const hem_auto_view *view, hem_part part,
                    hem_error *error);

#endif
