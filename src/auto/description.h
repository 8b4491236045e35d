/* What auto knows of a log. Durations are in microseconds. */
#ifndef HEM_AUTO_DESCRIPTION_H
#define HEM_AUTO_DESCRIPTION_H

#include "data/log.h"
#include "data/time/cells.h"

/* The 5%, 50% and 99% quantiles of some waits. */
typedef struct {
    double brief, typical, longest;
} hem_waits;

typedef struct {
    size_t n_steps, n_events, n_nodes, n_leaders;
    size_t n_several; /* events with several members */
    double largest_set;
    double mean_pairs;      /* of fellow members, an event */
    double span;            /* from the first event to the last */
    double busy_span;       /* that of the middle 90% of the events, scaled to all of them */
    double first_twentieth; /* the time that the first 5% of the events take */

    hem_waits between_steps;
    hem_waits between_leads;  /* of one node */
    hem_waits before_replies; /* from a node's last event as a member to the next that it leads */
} hem_description;

/* Of the first `n_steps` steps, which are two at least. False when memory runs out. */
bool hem_describe(hem_description *description, const hem_log *log, size_t n_steps);

/* The longest cell on whose grid nearly all those steps lie, or 0. */
double hem_grid_of(const hem_events *events, size_t n_steps, const hem_zone *zone);

/* "week" or "month" if those steps come once in each, or else NULL. */
const char *hem_period_of(const hem_events *events, size_t n_steps);

/* The share of their events that have the time of another leader's. */
double hem_tied_share(const hem_events *events, size_t n_steps);

#endif
