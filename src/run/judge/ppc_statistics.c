#include "run/judge/ppc_statistics.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "data/presence.h"
#include "run/judge/network.h"
#include "stats/mixing.h"

const char *const hem_ppc_names[HEM_PPC_CHECKS] = {"outdegree",     "indegree",  "set_size",
                                                   "increment_cdf", "increment", "hour_of_week"};

enum {
    OUTDEGREE_SD,
    INDEGREE_SD,
    MEAN_SIZE,
    SINGLE_SHARE,
    LARGEST_SET,
    Q10,
    MEDIAN,
    Q90,
    DISTINCT_PAIRS,
    RECIPROCITY,
    CLOSED_TRIADS,
    REPEATED_SETS,
    TIME_TO_REPLY
};
const char *const hem_check_names[HEM_N_CHECKS] = {
    "outdegree_sd",  "indegree_sd",        "mean_set_size", "single_member_share", "largest_set",
    "increment_q10", "increment_median",   "increment_q90", "distinct_pairs",      "reciprocity",
    "closed_triads", "repeated_set_share", "time_to_reply"};

static size_t sort_increments(const hem_events *events, hem_span span, double *sorted)
{
    const size_t n = span.end - span.first;
    for (size_t i = 0; i < n; i++)
        sorted[i] = events->steps.at[span.first + i].log_increment;
    gsl_sort(sorted, 1, n);
    return n;
}

double hem_percentile(const double *sorted, size_t n, size_t percent)
{
    return n ? sorted[(n * percent + 99) / 100 - 1] : NAN;
}

hem_ppc_layout hem_ppc_layout_of(const hem_model *model, hem_span observed, double *work)
{
    const size_t n_nodes = model->log->population.n_nodes;
    const size_t lengths[] = {n_nodes,        n_nodes,          n_nodes - 1, HEM_PPC_POINTS,
                              HEM_PPC_POINTS, HEM_HOURS_A_WEEK, HEM_N_CHECKS};
    hem_ppc_layout layout = {.model = model};
    for (int i = 0; i < HEM_PPC_STATISTICS; i++)
        layout.first[i + 1] = layout.first[i] + lengths[i];
    const size_t n = sort_increments(&model->log->events, observed, work);
    for (size_t point = 0; point < HEM_PPC_POINTS; point++)
        layout.log_percentiles[point] = hem_percentile(work, n, point + 1);
    return layout;
}

/* Over the nodes that may have the role. `work` has room for all. */
static double sd_of_degrees(const double *degrees, const bool *allowed, size_t n_nodes,
                            double *work)
{
    size_t n = 0;
    for (int32_t node = 0; node < (int32_t)n_nodes; node++)
        if (hem_allows(allowed, node))
            work[n++] = degrees[node];
    return n > 1 ? sqrt(hem_spread_of(work, n).variance) : NAN;
}

static void measure_events(const hem_ppc_layout *layout, const hem_events *events, hem_span span,
                           double *work, double *row)
{
    const hem_log *log = layout->model->log;
    const bool sends = log->direction == HEM_TO_RECEIVERS;
    double *sent = row + layout->first[HEM_PPC_OUTDEGREE],
           *received = row + layout->first[HEM_PPC_INDEGREE],
           *sizes = row + layout->first[HEM_PPC_SET_SIZE],
           *checks = row + layout->first[HEM_PPC_CHECKS];
    double n = 0, n_members = 0;
    for (size_t step = span.first; step < span.end; step++) {
        const hem_event *event = events->events.at + events->steps.at[step].first_event;
        for (size_t e = 0; e < events->steps.at[step].n_events; e++, event++, n++) {
            const int32_t *members = events->members.at + event->first_member;
            (sends ? sent : received)[event->leader]++;
            for (int32_t i = 0; i < event->n_members; i++)
                (sends ? received : sent)[members[i]]++;
            sizes[event->n_members - 1]++;
            n_members += event->n_members;
            checks[LARGEST_SET] = fmax(checks[LARGEST_SET], event->n_members);
        }
    }
    const hem_population *nodes = &log->population;
    checks[OUTDEGREE_SD] =
        sd_of_degrees(sent, sends ? nodes->may_lead : nodes->may_be_member, nodes->n_nodes, work);
    checks[INDEGREE_SD] = sd_of_degrees(received, sends ? nodes->may_be_member : nodes->may_lead,
                                        nodes->n_nodes, work);
    checks[MEAN_SIZE] = n > 0 ? n_members / n : NAN;
    checks[SINGLE_SHARE] = n > 0 ? sizes[0] / n : NAN;
}

static void count_hours(const hem_model *model, const hem_events *events, hem_span span,
                        double *hours)
{
    for (size_t hour = 0; !model->log->has_calendar && hour < HEM_HOURS_A_WEEK; hour++)
        hours[hour] = NAN;
    for (size_t step = span.first; step < span.end; step++) {
        const hem_clock clock = hem_zone_clock(model->zone, events->steps.at[step].time);
        hours[24 * clock.weekday + clock.hour] += (double)events->steps.at[step].n_events;
    }
}

bool hem_ppc_measure(const hem_ppc_layout *layout, const hem_events *events, hem_span span,
                     bool is_chained, double *work, double *row)
{
    measure_events(layout, events, span, work, row);
    count_hours(layout->model, events, span, row + layout->first[HEM_PPC_HOUR_OF_WEEK]);
    const size_t n = sort_increments(events, span, work);
    double *cdf = row + layout->first[HEM_PPC_INCREMENT_CDF],
           *percentiles = row + layout->first[HEM_PPC_INCREMENT],
           *checks = row + layout->first[HEM_PPC_CHECKS];
    for (size_t point = 0, below = 0; point < HEM_PPC_POINTS; point++) {
        while (below < n && work[below] <= layout->log_percentiles[point])
            below++;
        cdf[point] = n ? (double)below / (double)n : NAN;
        percentiles[point] = exp(hem_percentile(work, n, point + 1)) / layout->model->unit;
    }
    checks[Q10] = percentiles[10 - 1];
    checks[MEDIAN] = percentiles[50 - 1];
    checks[Q90] = percentiles[90 - 1];
    hem_network network;
    if (!hem_network_measure(&network, events, span))
        return false;
    checks[DISTINCT_PAIRS] = network.distinct_pairs;
    checks[RECIPROCITY] = network.reciprocity;
    checks[CLOSED_TRIADS] = network.closed_triads;
    checks[REPEATED_SETS] = is_chained ? network.repeated_set_share : NAN;
    checks[TIME_TO_REPLY] = is_chained ? network.time_to_reply / layout->model->unit : NAN;
    return true;
}
