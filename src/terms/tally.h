/* The counts of past events, by node and by pair: under one memory, of one type or of all, and
 * with or without their weights.
 *
 * Fading counts are stored relative to a reference time, so that time can pass without touching
 * them. Every HEM_REBASE_AFTER half-lives they are brought to the present, and those below
 * HEM_FADED are dropped, which keeps the cost from growing with the log. What a count has lost in
 * that way never exceeds 2^-49 events, or that share of the largest weight if it is less than 1. */
#ifndef HEM_TERMS_TALLY_H
#define HEM_TERMS_TALLY_H

#include "data/log.h"
#include "terms/gatherings.h"
#include "terms/ledger.h"
#include "terms/sparse.h"
#include "terms/terms.h"

#define HEM_REBASE_AFTER 8
#define HEM_FADED 0x1p-50

typedef struct {
    hem_memory memory;
    int32_t type;
    bool weighted;
    double faded;      /* the smallest count that is kept */
    bool keeps_ledger; /* of weights that may leave a window */
    hem_ledger ledger;
    hem_direction direction;
    size_t n_nodes;
    const hem_gatherings
        *gatherings; /* which have absorbed each step first, if a term reads them */
    double total;
    bool counts_partners; /* so that a node changes when its neighbours do */
    /* Only those that a term reads are kept; the others are NULL. */
    double *counts[HEM_N_COUNTS];
    hem_neighbours *neighbours[HEM_N_HOPS];

    double scale; /* a count is its stored value times this */
    double reference;
    size_t oldest; /* the first step within the window */
} hem_tally;

/* An empty tally of the events that the atom counts. */
hem_tally hem_tally_new(const hem_atom *atom, hem_direction direction, size_t n_nodes,
                        const hem_gatherings *gatherings);

/* Whether it counts events as the atom does. */
bool hem_tally_suits(const hem_tally *tally, const hem_atom *atom);

/* Makes room for what the atom reads. Check `arena->failed`. */
void hem_tally_serve(hem_tally *tally, const hem_atom *atom, hem_arena *arena);

/* The steps so far, with the times from which their ages count. */
typedef struct {
    const hem_events *events;
    size_t n;
    const double *times;
} hem_past_steps;

/* Both add to `changed` the nodes whose stored counts change. One takes in the last of the steps,
 * at its own time. The other lets time pass, or go back, to any time from that one on. */
bool hem_tally_absorb(hem_tally *tally, hem_past_steps past, hem_node_set *changed);
bool hem_tally_move(hem_tally *tally, hem_past_steps past, double now, hem_node_set *changed);

/* Takes the last of the steps out again, which a tally that fades cannot do. */
bool hem_tally_retract(hem_tally *tally, hem_past_steps past, hem_node_set *changed);

/* When the next event leaves the window, or infinity. */
double hem_tally_next_change(const hem_tally *tally, hem_past_steps past);

/* The neighbours whose number a count of partners is. */
static inline hem_hop hem_partners_of(hem_count count)
{
    return count == HEM_SENT ? HEM_HOP_OUT : HEM_HOP_IN;
}

void hem_tally_reset(hem_tally *tally);
void hem_tally_free(hem_tally *tally);

static inline hem_hop hem_hop_reversed(hem_hop hop)
{
    return hop == HEM_HOP_OUT ? HEM_HOP_IN : hop == HEM_HOP_IN ? HEM_HOP_OUT : hop;
}

#endif
