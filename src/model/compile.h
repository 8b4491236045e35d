/* Events -> designs: what each step adds to the likelihood. */
#ifndef HEM_MODEL_COMPILE_H
#define HEM_MODEL_COMPILE_H

#include "model/model.h"
#include "model/selection_builder.h"
#include "model/timing_builder.h"

/* Starts as {.model = ...}, and keeps its memory from one use to the next. */
typedef struct {
    const hem_model *model;
    hem_selection_builder selection, latent;
    hem_timing_builder timing;
    HEM_VECTOR(uint32_t) timing_rows; /* the design's number of each of the step's rows */
    HEM_VECTOR(int32_t) silent;       /* how many of the row's nodes are present and lead nothing */
} hem_compiler;

/* Builds `designs` from a span of the history's events, which it has not yet passed. Unless
 * `latent` is NULL, it gets a group for each node that is silent at a step. */
int hem_compile(hem_compiler *compiler, hem_history *history, hem_span span,
                hem_design designs[HEM_N_PARTS], hem_design *latent, hem_error *error);

/* The pieces of that, for a caller that begins and ends the builders itself. The history stands at
 * the step. */
int hem_compile_event(hem_compiler *compiler, hem_history *history, const hem_event *event,
                      hem_error *error);
int hem_compile_timing(hem_compiler *compiler, hem_history *history, size_t step, hem_error *error);

/* In place of hem_compile_timing: only what the nodes that join or leave within the step add. It
 * does not depend on who leads, and is nothing if there are no such nodes. */
int hem_compile_movers(hem_compiler *compiler, hem_history *history, size_t step, hem_error *error);

void hem_compiler_free(hem_compiler *compiler);

#endif
