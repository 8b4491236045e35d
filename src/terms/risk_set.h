/* The population as time passes: who is at risk in one role, and which attributes are in force. */
#ifndef HEM_TERMS_RISK_SET_H
#define HEM_TERMS_RISK_SET_H

#include "data/presence.h"
#include "terms/sparse.h"

typedef struct {
    double time;
    int32_t node;
} hem_node_time;

typedef struct {
    const hem_population *population;
    hem_direction direction;

    int32_t *levels; /* [attribute][node] */
    /* [attribute][leader]: the candidates that are listed, each with its level plus 1 as weight */
    hem_neighbours *dyads;
    hem_neighbours *reversed; /* the same for the pairs the other way round, or NULL */
    size_t n_changes_done, n_dyad_changes_done;

    const bool *allowed; /* the nodes that may have the risk set's role, or NULL for all */
    bool *present;       /* never, for the other nodes */
    size_t n_present;
    hem_node_set movers;
    double last_time;
    hem_node_time *joins, *leaves; /* by time; one of each for a spell */
    size_t n_spells, n_joins_done, n_leaves_done;
} hem_risk_set;

/* False when memory runs out. Reset the risk set before using it. */
bool hem_risk_set_init(hem_risk_set *risk_set, const hem_population *population,
                       hem_direction direction, const bool *allowed, bool with_reversed,
                       hem_arena *arena);
void hem_risk_set_reset(hem_risk_set *risk_set);
void hem_risk_set_free(hem_risk_set *risk_set);

/* The attributes, and who is present, at a time. Both add the nodes that they affect to `changed`.
 * To go back past a change costs a replay of all before it. */
bool hem_risk_set_change(hem_risk_set *risk_set, double time, hem_node_set *changed);
void hem_risk_set_at_time(hem_risk_set *risk_set, double time, hem_node_set *changed);

/* The next times, or infinity, at which a node's attribute changes, or a node joins; and the next
 * last time of a node that is still to leave. */
double hem_risk_set_next_change(const hem_risk_set *risk_set);
double hem_risk_set_next_leaving(const hem_risk_set *risk_set);

#endif
