/* All that imputation may know of the held-out data: the terms around each hidden value, and never
 * the value. It has no pointer to the log. Selection terms are in the order of their columns. */
#ifndef HEM_RUN_PREDICT_MASKED_H
#define HEM_RUN_PREDICT_MASKED_H

#include "model/spec/model.h"

/* A node that may have led an event: it is present, of a kind that leads, and no member. */
typedef struct {
    int32_t node;
    hem_rows candidates;
    const double *set_terms; /* summed over the event's members */
} hem_suspect;

typedef struct {
    size_t step, event;
    size_t first_suspect, n_suspects;
    size_t n_present; /* of the nodes that may lead */
} hem_hidden_leader;

/* A step with a hidden leader or increment. */
typedef struct {
    size_t step;
    hem_rows nodes;
    const uint32_t *row_of; /* each node's */
    size_t n_visible;
    const int32_t *visible;        /* the leaders that are not hidden, one for each event */
    size_t first_hidden, n_hidden; /* among the hidden leaders */
    double log_tau;                /* in the model's unit; NaN if it is hidden */
    size_t increment;              /* then, its place among the hidden increments */
} hem_masked_step;

typedef struct {
    int32_t node;
    const double *terms;
} hem_hidden_indicator;

/* An event with hidden indicators. */
typedef struct {
    size_t step, event;
    size_t first_hidden, n_hidden;
    bool has_visible_member;
} hem_masked_set;

/* Starts as {0}. */
typedef struct {
    HEM_VECTOR(hem_masked_step) steps;
    HEM_VECTOR(hem_hidden_leader) leaders;
    HEM_VECTOR(hem_suspect) suspects;
    HEM_VECTOR(hem_masked_set) sets;
    HEM_VECTOR(hem_hidden_indicator) indicators;
    size_t n_increments;
    double typical_log_tau; /* the mean over the visible increments */

    size_t bytes; /* roughly */
    hem_arena arena;
} hem_masked;

/* A value for everything that is hidden: a guess, or the truth. Starts as {0}. */
typedef struct {
    HEM_VECTOR(size_t) leaders; /* each is a place among all suspects */
    HEM_VECTOR(bool) indicators;
    hem_doubles log_taus;
} hem_completion;

void hem_masked_free(hem_masked *masked);

/* Makes room for the masked values. False when memory runs out. */
bool hem_completion_reserve(hem_completion *completion, const hem_masked *masked);
void hem_completion_free(hem_completion *completion);

/* Masking: the only code that sees both sides. Each call moves something of the step at which the
 * histories stand into `masked`, and its value into `truth`. */
typedef struct {
    const hem_terms *selection;
    double log_unit;
    hem_histories *histories;
    hem_masked *masked;
    hem_completion *truth;
} hem_masker;

/* `hidden_leaders` has a flag for each of the step's events. */
int hem_mask_step(const hem_masker *masker, size_t step, const bool *hidden_leaders,
                  bool hides_increment, hem_error *error);

/* `hidden` has a flag for each node, which is false unless it is a candidate. */
int hem_mask_set(const hem_masker *masker, size_t step, size_t event, const bool *hidden,
                 hem_error *error);

#endif
