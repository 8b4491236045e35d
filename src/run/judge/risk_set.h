/* The risk set of a step: the nodes that could lead it or be chosen in it. A likelihood is
 * conditional on the risk sets, so a smaller one raises it with no gain in the model. */
#ifndef HEM_RUN_JUDGE_RISK_SET_H
#define HEM_RUN_JUDGE_RISK_SET_H

#include "model/spec/model.h"

typedef struct {
    size_t n_nodes;
    size_t first_node; /* if there is any */
} hem_risk_difference;

/* The nodes that two logs of the same events put at risk in different roles, or for different parts
 * of a span. */
hem_risk_difference hem_risk_sets_differ(const hem_log *a, const hem_log *b, hem_span span);

#endif
