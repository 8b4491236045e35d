/* Inside the running history: history.c keeps it up to date, and rows.c reads terms from it. */
#ifndef HEM_TERMS_HISTORY_PRIVATE_H
#define HEM_TERMS_HISTORY_PRIVATE_H

#include <math.h>

#include "terms/classes.h"
#include "terms/history.h"
#include "terms/risk_set.h"
#include "terms/tally.h"

/* One count of a known set. */
typedef struct {
    const int32_t *people;
    size_t n_people, slot;
    double value;
} hem_set_count;

typedef struct {
    HEM_VECTOR(hem_set_count) counts;
    HEM_VECTOR(int32_t) members;
    hem_doubles rows;
} hem_set_work;

/* The rows that are to be evaluated: first those of nodes that the leader has a past with, and then
 * those of classes. Each array has room for every node. */
typedef struct {
    size_t n, n_known;
    int32_t *nodes;
    uint32_t *classes, *places;
} hem_row_plan;

/* Timing rows stay valid while their class, and all that they share, stay the same. */
typedef struct {
    size_t n;
    uint32_t *classes;
    double *shared; /* of each atom: its value, or its tally's scale */
} hem_kept_rows;

struct hem_history {
    hem_history_setting setting;
    const hem_terms *terms;
    size_t n_nodes;

    /* The steps taken in. With a background they are copied to `merged`, where the events of one
     * time share a step; and else they are the setting's own. */
    const hem_events *past;
    hem_events merged;
    size_t n_absorbed, n_recalled; /* of the setting's events, and of its background */
    size_t n_settled;              /* the steps of the past up to the last one absorbed */

    hem_doubles times;      /* of the past's steps, on the cells' even clock */
    double now;             /* on that clock: when the terms are read */
    double calendar_period; /* the shortest that a term reads: an hour, a day, or 0 for none */

    hem_risk_set risk_set;
    size_t n_tallies;
    hem_tally *tallies;
    const hem_tally **tally_of; /* each atom's, or NULL */
    size_t *latest[2]; /* [HEM_LEADER or HEM_MEMBER][node]: 1 + its last step in that role, or 0 */
    bool reads_previous_step;
    bool *in_any; /* the counts that are read only as any(count), so that 1 may stand for more */
    hem_gatherings gatherings;

    size_t *slot_of; /* each atom's place in a signature, or among a pair's or a set's values */
    size_t n_pair_slots, n_set_slots;
    hem_classes partition;
    hem_node_set changed; /* since the partition was brought up to date */
    size_t n_updated;     /* the nodes that it then had, which still lead its list */
    size_t n_moved;       /* what it had then, which stay listed until the history moves */

    /* The leader whose candidates were last asked for, and the nodes it has a past with. */
    int32_t leader;
    hem_node_set known;
    double *pair_values; /* [node][pair slot] */
    int32_t *row_of_known;

    /* Whether strangers' rows are the same for all leaders that agree on the atoms in the key. */
    bool has_key, *in_key;

    hem_set_work sets;

    double *signature, *atom_values;
    double *leader_values; /* of the atoms that read one node, for the leader */
    double *shared_row;
    double *last_shared; /* the atoms' values when changes were last asked for */
    bool *mixed;         /* the atoms that all nodes share, but that an own column reads */
    hem_doubles row_values;
    size_t n_rows;
    uint32_t *row_counts;
    hem_row_plan plan;
    hem_kept_rows kept;
    hem_doubles columns; /* the work space of own_rows.c */

    hem_arena arena;
};

/* Leaves no node in a class, and all of them changed. */
void hem_history_forget_classes(hem_history *history);

/* strangers.c: sets `has_key` and `in_key`; and reads the leader's key, or NULL if there is none.
 */
void hem_history_find_key_atoms(hem_history *history);
const double *hem_history_read_key(hem_history *history, size_t *width);

/* Fills `known` and `pair_values` for `leader`. */
void hem_history_find_pairs(hem_history *history);

static inline hem_past_steps hem_history_past(const hem_history *history)
{
    return (hem_past_steps){history->past, history->times.n, history->times.at};
}

/* Lets time pass, or go back, to a place that is not before the last step absorbed. The past then
 * has the background from before `time`. */
int hem_history_move(hem_history *history, double place, double time, hem_error *error);

/* When the next step of the background happens, or infinity. */
static inline double hem_history_next_background(const hem_history *history)
{
    const hem_events *background = history->setting.background;
    return history->n_recalled < background->steps.n
               ? background->steps.at[history->n_recalled].time
               : INFINITY;
}

/* What an atom reads of one node. A fading count comes as stored, so that it stays the same, and
 * the node in its class, while time passes. */
double hem_history_node_value(const hem_history *history, size_t atom, int32_t node);

/* Sets the atoms that are the same in all rows. */
void hem_history_read_shared(hem_history *history);

/* Evaluates the plan's rows among the `n_rows` of `row_values`, after the shared atoms were set. */
int hem_history_fill_rows(hem_history *history, hem_error *error);

/* Sums of squares must stay finite too. */
static inline bool hem_term_in_range(double value)
{
    return fabs(value) <= 1e100;
}

int hem_history_refuse(const hem_history *history, const hem_term *term, double value,
                       hem_error *error);

/* Fills a row from the atoms' values. */
int hem_history_read_section(const hem_history *history, hem_section_id id, double *row,
                             hem_error *error);

#endif
