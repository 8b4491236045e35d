#include "model/simulate/runaway.h"

#include <gsl/gsl_statistics_double.h>
#include <stdio.h>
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

static bool is_raw_count(const hem_terms *terms, const hem_term *term)
{
    bool counts = false, damped = false;
    size_t next = 0;
    for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));)
        counts |= atom->kind->source == HEM_FROM_COUNT || atom->kind->source == HEM_FROM_ACTIVITY;
    for (size_t i = 0; i < term->n_operations; i++)
        damped |= terms->operations.at[term->first_operation + i] < HEM_MULTIPLY;

    return counts && !damped;
}

hem_advice hem_runaway_advice(const hem_model *model)
{
    const hem_terms *terms = model->terms + HEM_TIMING;
    hem_advice advice = {
        "No timing term is a raw count; if some are counts under log1p, try fewer, "
        "and else see whether the family suits the increments"};
    for (size_t t = terms->terms.n; t-- > 0;)
        if (is_raw_count(terms, terms->terms.at + t))
            snprintf(
                advice.text, sizeof advice.text,
                "Raw counts in timing.terms feed back; try log1p(%.200s), and likewise for any "
                "other",
                terms->terms.at[t].label);
    return advice;
}
