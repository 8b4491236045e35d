/* Statistics of the network that a span of events makes, and of its conversations. */
#ifndef HEM_RUN_JUDGE_NETWORK_H
#define HEM_RUN_JUDGE_NETWORK_H

#include "model/spec/model.h"

/* A statistic that is undefined for the span is NaN. */
typedef struct {
    double distinct_pairs;     /* of a leader and a member, in that order */
    double reciprocity;        /* the share of those whose reverse occurs too */
    double closed_triads;      /* triples of nodes of which every two are a pair, in either order */
    double repeated_set_share; /* of the events with several members: their leader had led that set
                                  before */
    double time_to_reply; /* in microseconds: the median, from a member's latest event of a leader
                             to its answer */
} hem_network;

/* False when memory runs out. */
bool hem_network_measure(hem_network *network, const hem_events *events, hem_span span);

#endif
