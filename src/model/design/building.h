/* Builds designs from spans of steps. */
#ifndef HEM_MODEL_DESIGN_BUILDING_H
#define HEM_MODEL_DESIGN_BUILDING_H

#include <signal.h>

#include "model/design/design.h"
#include "model/design/pieces.h"

/* In place of the design's earlier steps. The history has not passed the span's first step.
 * `latent`, which may be NULL, gets a group for each node that is silent at a step. */
int hem_build_span(hem_design *design, hem_design *latent, hem_history *history, hem_span span,
                   const volatile sig_atomic_t *signalled, hem_error *error);

/* Builds designs[part][own piece]. */
int hem_build_pieces(hem_design **const *designs, const hem_model *model, hem_span span,
                     const hem_pieces *pieces, int threads, const volatile sig_atomic_t *signalled,
                     hem_error *error);

/* What those two, and tuning, end with once `*signalled` is set. They take NULL for never. */
int hem_stop_in_set_up(hem_error *error);

/* Fills a part's designs, whose number divides this, from so many even runs of steps, which
 * together hold about one step in `one_in`. */
enum { HEM_SAMPLED_SPANS = 8 };
int hem_build_sample(hem_design *const *designs, size_t n_designs, hem_part part, hem_span whole,
                     size_t one_in, hem_error *error);

#endif
