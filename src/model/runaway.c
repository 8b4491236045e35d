#include "model/runaway.h"

#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

#include "base/special.h"

static double log_median(const hem_events *events, hem_span span, double *room)
{
    const size_t n = span.end - span.first;
    for (size_t i = 0; i < n; i++)
        room[i] = events->steps.at[span.first + i].log_increment;
    const double lower = gsl_stats_select(room, 1, n, (n - 1) / 2);
    return hem_log_add(lower, gsl_stats_select(room, 1, n, n / 2)) - M_LN2;
}

int hem_log_median_increment(const hem_events *events, hem_span span, double *median,
                             hem_error *error)
{
    double *room = malloc((span.end - span.first) * sizeof *room);
    if (!room)
        return hem_no_memory(error);
    *median = log_median(events, span, room);
    free(room);
    return HEM_OK;
}

bool hem_ran_away(const hem_events *events, hem_span span, double log_typical)
{
    double room[HEM_RUNAWAY_STEPS];
    if (span.end - span.first > HEM_RUNAWAY_STEPS)
        span.first = span.end - HEM_RUNAWAY_STEPS;
    return span.first < span.end && log_median(events, span, room) < log_typical - log(1000);
}
