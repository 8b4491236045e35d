/* Inside the running history: history.c keeps it up to date, and rows.c reads terms from it. */
#ifndef HEM_TERMS_STATE_H
#define HEM_TERMS_STATE_H

#include "terms/census.h"
#include "terms/classes.h"
#include "terms/history.h"
#include "terms/tally.h"

struct hem_history {
    hem_history_setting setting;
    const hem_terms *terms;
    size_t n_nodes;
    size_t n_absorbed;
    double now; /* the time of the last step absorbed */

    hem_census census;
    size_t n_tallies;
    hem_tally *tallies;
    const hem_tally **tally_of; /* each atom's, or NULL */
    size_t *latest[2]; /* [HEM_LEADER or HEM_MEMBER][node]: 1 + its last step in that role, or 0 */
    bool reads_previous_step;

    size_t *slot_of; /* each atom's place in a signature, or among a pair's values */
    size_t n_pair_slots;
    hem_classes partition;
    hem_node_set changed; /* since the partition was brought up to date */

    /* The leader whose candidates were last asked for, and the nodes it has a past with. */
    int32_t leader;
    hem_node_set known;
    double *pair_values; /* [node][pair slot] */
    int32_t *row_of_known;

    double *signature, *atom_values;
    double *leader_values; /* of the atoms that read one node, for the leader */
    double *shared_row;
    hem_doubles row_values;
    HEM_VECTOR(uint32_t) row_counts;

    hem_arena arena;
};

/* Fills `known` and `pair_values` for `leader`. */
void hem_history_find_pairs(hem_history *history);

#endif
