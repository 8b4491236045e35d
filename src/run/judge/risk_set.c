#include "run/judge/risk_set.h"

#include <math.h>

typedef struct {
    double from, to;
} presence;

/* The part of the span's time in which a node is present. The span's first wait starts just after
 * the step before it. All empty parts are equal. */
static presence presence_in(const hem_log *log, size_t node, hem_span span)
{
    const double start = log->events.steps.at[span.first - 1].time;
    const double end = log->events.steps.at[span.end - 1].time;
    const presence part = {fmax(log->population.joined[node], start),
                           fmin(log->population.left[node], end)};
    return part.from <= part.to && part.to > start ? part : (presence){INFINITY, INFINITY};
}

hem_risk_difference hem_risk_sets_differ(const hem_log *a, const hem_log *b, hem_span span)
{
    hem_risk_difference difference = {0};
    for (size_t node = 0; node < a->population.n_nodes; node++) {
        const presence in_a = presence_in(a, node, span), in_b = presence_in(b, node, span);
        if (in_a.from == in_b.from && in_a.to == in_b.to)
            continue;
        if (difference.n_nodes == 0)
            difference.first_node = node;
        difference.n_nodes++;
    }
    return difference;
}
