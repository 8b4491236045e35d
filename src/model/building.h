/* Builds designs from spans of steps. */
#ifndef HEM_MODEL_BUILDING_H
#define HEM_MODEL_BUILDING_H

#include "model/design.h"
#include "model/pieces.h"

/* In place of the design's earlier steps. The history has not passed the span's first step.
 * `latent`, which may be NULL, gets a group for each node that is silent at a step. */
int hem_build_span(hem_design *design, hem_design *latent, hem_history *history, hem_span span,
                   hem_error *error);

/* Builds designs[part][own piece]. */
int hem_build_pieces(hem_design **const *designs, const hem_model *model, hem_span span,
                     const hem_pieces *pieces, int threads, hem_error *error);

#endif
