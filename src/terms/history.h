/* The running history: one part's terms, updated as events arrive. Fitting and simulation both
 * use it, so they cannot disagree.
 *
 * Nodes whose terms are equal share a row. A leader's candidates are those classes, less the few
 * nodes that the leader has a past with, who get rows of their own. */
#ifndef HEM_TERMS_HISTORY_H
#define HEM_TERMS_HISTORY_H

#include "data/log.h"
#include "data/time/cells.h"
#include "terms/terms.h"

typedef struct hem_history hem_history;

typedef struct {
    const hem_terms *terms; /* bound */
    const hem_population *population;
    hem_direction direction;
    hem_calendar_cells cells;
    const hem_events *events;     /* may grow meanwhile */
    const hem_events *background; /* taken in as its times pass, under the continuous clock */
} hem_history_setting;

int hem_history_new(hem_history **history, hem_history_setting setting, hem_error *error);
void hem_history_free(hem_history *history);
const hem_history_setting *hem_history_setting_of(const hem_history *history);

/* Forgets every step, so that the events may be replaced. */
void hem_history_reset(hem_history *history);

/* Takes in the steps strictly before `step`, which is at least 1 and never falls. */
int hem_history_absorb(hem_history *history, size_t step, hem_error *error);

/* Readies the terms of an event at a time after those steps. That settles who is present; and under
 * the continuous clock, or with a resolution, it lets time pass until then. */
int hem_history_at_event(hem_history *history, double time, hem_error *error);

/* hem_history_absorb and then hem_history_at_event, for a step that exists. */
int hem_history_seek(hem_history *history, size_t step, hem_error *error);

/* Seeks the step before `step`, which is at least 2, and forgets how it came there. From `step` on,
 * rows then come in the same order whatever was asked of the history earlier. */
int hem_history_skip_to(hem_history *history, size_t step, hem_error *error);

/* Whether a node is present, and of a kind that may have the part's role: that of the leader in
 * timing, and else that of a member. */
bool hem_history_present(const hem_history *history, int32_t node);

/* The nodes of those kinds that joined or left between the last two events. */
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

/* The timing terms of all nodes that may lead. */
int hem_history_nodes(hem_history *history, hem_rows *rows, hem_error *error);

/* The selection terms of a leader's candidates. */
int hem_history_candidates(hem_history *history, int32_t leader, hem_rows *rows, hem_error *error);

/* That in two steps, for a caller that may do without the rows of the classes. */
typedef struct {
    size_t n_candidates, n_classes, n_known;
    /* Leaders with equal keys have equal rows for the nodes that they have no past with. It is NULL
     * where the terms set every leader apart. */
    const double *key;
    size_t key_width;
    /* The nodes whose own rows or presence may differ from when a leader was last named. */
    const int32_t *changed;
    size_t n_changed;
} hem_outlook;

int hem_history_lead(hem_history *history, int32_t leader, hem_outlook *outlook, hem_error *error);
int hem_history_all_rows(hem_history *history, hem_rows *rows, hem_error *error);

/* In the place of the second: the rows of the candidates that the leader has a past with, or that
 * were singled out, and those nodes. Only they then have a place. */
void hem_history_single_out(hem_history *history, const int32_t *nodes, size_t n);
int hem_history_known_rows(hem_history *history, hem_rows *rows, const int32_t **nodes,
                           hem_error *error);

/* The rows that some nodes would have as strangers to that leader, in turn. The absent have none.
 */
int hem_history_stranger_rows(hem_history *history, const int32_t *nodes, size_t n, hem_rows *rows,
                              hem_error *error);

/* A node's place in the last rows; -1 for one that is no candidate, or in timing may not lead. */
int32_t hem_history_row_of(const hem_history *history, int32_t node);

/* Lists the nodes that have such a place, ascending, and their places. Each array has room for all
 * nodes. Returns their number. */
size_t hem_history_list(const hem_history *history, int32_t *nodes, uint32_t *rows);

/* Whose those rows are, for a reader that follows the classes and not every node. The first `n_own`
 * rows each belong to one node, and each of the others to what is left of a class. */
typedef struct {
    size_t n_own;
    const int32_t *own;
    const uint32_t *class_of_row;
    const int32_t *class_of_node; /* of those that are present */
    size_t n_moved;
    const int32_t *moved; /* whose class or presence may have changed since the rows before */
} hem_row_owners;

hem_row_owners hem_history_owners(const hem_history *history);

/* The sets of `size` present members for which a set term is not 0, for the leader whose candidates
 * were last asked for. They are in lexical order, and those rows stay valid. */
typedef struct {
    size_t n;
    const int32_t *members; /* [n][size], ascending */
    const double *rows;     /* [n][width]: the section HEM_WHOLE_SET */
} hem_known_sets;

int hem_history_known_sets(hem_history *history, size_t size, hem_known_sets *sets,
                           hem_error *error);

/* The size terms of a leader. Each size from 1 to n_candidates has its plain row, but for the few
 * that the leader has a past with. Leaders with equal keys have equal plain rows. */
typedef struct {
    size_t n_candidates;
    size_t key_width;
    const double *key;
    size_t n_known;
    const int32_t *known; /* ascending */
    const double *rows;   /* [n_known][width] */
} hem_size_rows;

int hem_history_sizes(hem_history *history, int32_t leader, hem_size_rows *sizes, hem_error *error);

/* That leader's plain row of a size. */
int hem_history_plain_size(hem_history *history, size_t size, double *row, hem_error *error);

/* The leader's row of a size, plain or not, until the next call. Sizes must rise, from `*known` at
 * 0. */
int hem_history_size_row(hem_history *history, const hem_size_rows *sizes, size_t size,
                         size_t *known, const double **row, hem_error *error);

/* The timing terms as time passes, under the continuous clock. Here time is on the cells' even
 * clock, where a past event stands at the end of its cell. */

/* Where the last step absorbed stands, whatever of the background has followed. */
double hem_history_start(const hem_history *history);

/* Readies the terms of the interval that begins at `place`, and says when they may change. */
int hem_history_advance_to(hem_history *history, double place, double *next_change,
                           hem_error *error);

/* Readies the row that all nodes share, and lists the nodes whose own rows or presence may have
 * changed since the last call. Both are valid until the history moves. Don't mix it with
 * hem_history_nodes, since both consume one list of changes. */
typedef struct {
    const double *shared;
    size_t n_changed;
    const int32_t *changed;
} hem_changed_nodes;

int hem_history_changed_nodes(hem_history *history, hem_changed_nodes *changes, hem_error *error);

/* After that, a node's own row. */
int hem_history_node_row(hem_history *history, int32_t node, double *row, hem_error *error);

#endif
