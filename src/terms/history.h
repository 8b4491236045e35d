/* The running history: one part's terms, updated as events arrive. Fitting and simulation both
 * use it, so they cannot disagree.
 *
 * Nodes whose terms are equal share a row. A leader's candidates are those classes, less the few
 * nodes that the leader has a past with, who get rows of their own. */
#ifndef HEM_TERMS_HISTORY_H
#define HEM_TERMS_HISTORY_H

#include "data/log.h"
#include "data/time/zone.h"
#include "terms/grammar.h"

typedef struct hem_history hem_history;

typedef struct {
    const hem_terms *terms; /* bound */
    const hem_population *population;
    hem_direction direction;
    const hem_zone *zone;
    const hem_events *events; /* may grow meanwhile */
} hem_history_setting;

int hem_history_new(hem_history **history, hem_history_setting setting, hem_error *error);
void hem_history_free(hem_history *history);
const hem_history_setting *hem_history_about(const hem_history *history);

/* Forgets every step, so that the events may be replaced. */
void hem_history_reset(hem_history *history);

/* Takes in the steps before `step`, which is at least 1 and never falls. The terms are then those
 * of `step`, of which nothing has been read. */
int hem_history_absorb(hem_history *history, size_t step, hem_error *error);

/* Settles who is present, at a time that never falls. */
void hem_history_meet(hem_history *history, double time);

/* Both of those, for a step that exists. */
int hem_history_seek(hem_history *history, size_t step, hem_error *error);

bool hem_history_present(const hem_history *history, int32_t node);

/* The nodes that joined or left between the last two times met. */
const int32_t *hem_history_movers(const hem_history *history, size_t *n);

/* Valid until the history moves, or rows are asked for again. */
typedef struct {
    size_t n, width;
    const double *values;   /* [n][width]: the section HEM_OWN */
    const uint32_t *counts; /* the present nodes that have each row; 0 for some timing rows */
    const double *shared;   /* the section HEM_SHARED */
} hem_rows;

static inline const double *hem_row_at(const hem_rows *rows, size_t row)
{
    return rows->values + row * rows->width;
}

/* The timing terms of all nodes. */
int hem_history_nodes(hem_history *history, hem_rows *rows, hem_error *error);

/* The selection terms of a leader's candidates. */
int hem_history_candidates(hem_history *history, int32_t leader, hem_rows *rows, hem_error *error);

/* A node's place in the last rows; -1 for one that is no candidate. */
int32_t hem_history_row_of(const hem_history *history, int32_t node);

#endif
