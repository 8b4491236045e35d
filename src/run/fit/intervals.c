#include "run/fit/intervals.h"

#include <ctype.h>
#include <math.h>

#include "data/write.h"
#include "model/spec/cautions.h"

/* Thresholds for a warning: the ratio of robust sd to posterior sd, and one unit's share of the
 * information. */
static const double much = 1.5, nearly_all = 0.9;

/* A jackknife over fewer nodes than this is itself rough. */
enum { MOST_NAMED = 3, FEW_NODES = 10 };

typedef struct {
    hem_intervals *intervals;
    const hem_model *model;
    const hem_draws *draws;
    const hem_estimate *estimates;
    const hem_robust_row *rows;
    size_t n;
    hem_arena *arena;
} finding;

/* About the median. A positive parameter is widened on the log scale, and so stays positive. */
static double widen(double bound, double median, double ratio, hem_transform transform)
{
    return transform == HEM_LOG_TRANSFORM ? median * pow(bound / median, ratio)
                                          : median + ratio * (bound - median);
}

static void widen_all(const finding *f)
{
    const hem_parameters *table = &f->model->parameters;
    for (const hem_parameter *p = table->rows.at; p < table->rows.at + table->rows.n; p++)
        for (size_t i = p->variable.first; i < p->variable.first + p->variable.n; i++) {
            const hem_estimate *e = f->estimates + i;
            const double sd =
                i < f->n ? hem_robust_sd(e->sd, f->rows[i].node_sd, f->rows[i].period_sd) : NAN;
            f->intervals->of[i] =
                (hem_robust_interval){sd, widen(e->lower, e->median, sd / e->sd, p->transform),
                                      widen(e->upper, e->median, sd / e->sd, p->transform)};
        }
}

static double ratio_of(const finding *f, size_t i)
{
    return f->estimates[i].sd > 0 ? f->intervals->of[i].sd / f->estimates[i].sd : NAN;
}

/* The parameter that widens most, of those that widen much but less than `limit`; or n. */
static size_t widest_below(const finding *f, double limit)
{
    size_t widest = f->n;
    for (size_t i = 0; i < f->n; i++)
        if (ratio_of(f, i) < limit &&
            ratio_of(f, i) >= (widest < f->n ? ratio_of(f, widest) : much))
            widest = i;
    return widest;
}

static const char *advise(const finding *f)
{
    static const char *const publish =
        "Publish the robust intervals, which allow for people and periods that differ.";
    size_t n_wide = 0, n_all = 0;
    for (size_t i = 0; i < f->n; i++) {
        n_wide += ratio_of(f, i) >= much;
        n_all += f->intervals->of[i].sd >= 0;
    }
    if (n_all == 0)
        return NULL;
    if (n_wide == 0)
        return hem_arena_format(f->arena, "%s None is %g times as wide as the posterior's.",
                                publish, much);
    const char *named = "";
    size_t i = widest_below(f, INFINITY);
    for (size_t count = 0; named && count < MOST_NAMED && i < f->n; count++) {
        named = hem_arena_format(f->arena, "%s%s%s (%.1f)", named, count > 0 ? ", " : "",
                                 f->draws->names[i], ratio_of(f, i));
        i = widest_below(f, ratio_of(f, i));
    }
    return hem_arena_format(f->arena,
                            "%s %zu of %zu %s over %g times as wide as the posterior's%s %s.",
                            publish, n_wide, n_all, n_wide == 1 ? "is" : "are", much,
                            n_wide > MOST_NAMED ? ", most of all" : ":", named ? named : "");
}

static void add_caution(const finding *f, const char *text)
{
    if (text)
        f->intervals->cautions[f->intervals->n_cautions++] = text;
}

static const char *carrier_of(const finding *f, size_t i)
{
    const hem_population *population = &f->model->log->population;
    const hem_robust_row *row = f->rows + i;
    if (row->node_share >= nearly_all && row->node >= 0 && row->node < (double)population->n_nodes)
        return hem_arena_format(f->arena, "%.200s from %.100s", f->draws->names[i],
                                population->ids[(size_t)row->node]);
    if (!(row->period_share >= nearly_all))
        return NULL;
    return hem_arena_format(f->arena, "%.200s from the events of %s to %s", f->draws->names[i],
                            hem_format_time(row->period_start).text,
                            hem_format_time(row->period_end).text);
}

static void caution_of_carriers(const finding *f)
{
    hem_term_list carried = {""};
    for (size_t i = 0; i < f->n; i++) {
        const char *item = carrier_of(f, i);
        if (item)
            hem_term_list_add(&carried, item);
    }
    if (*carried.text)
        add_caution(f,
                    hem_arena_format(f->arena,
                                     "Nearly all that is known of a term comes from one node or "
                                     "period: %s. No interval can say what others would show, so "
                                     "report it of that one alone.",
                                     carried.text));
}

static void caution_of_few_nodes(const finding *f)
{
    const size_t n = f->model->log->population.n_nodes;
    if (n < FEW_NODES)
        add_caution(f, hem_arena_format(f->arena,
                                        "With only %zu nodes the robust sds are rough, and may be "
                                        "too small for other people like these.",
                                        n));
}

/* The effective number of leaders, given how unevenly they share the events. */
static double effective_leaders(const finding *f)
{
    const hem_events *events = &f->model->log->events;
    double *counts = hem_new(f->arena, f->model->log->population.n_nodes, double), squares = 0;
    for (size_t e = 0; counts && e < events->events.n; e++)
        squares += 2 * counts[events->events.at[e].leader]++ + 1;
    return (double)events->events.n * (double)events->events.n / squares;
}

static bool describes_leader(const hem_terms *terms, const hem_term *term)
{
    bool found = terms->part != HEM_SELECTION;
    size_t next = 0;
    for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));)
        found |= atom->kind->source == HEM_FROM_ATTRIBUTE && atom->scope == HEM_OF_LEADER;
    return found;
}

/* If the few who lead most events share an attribute, to leave out one of them moves little. Only a
 * random term then allows for their being alike by chance. */
static void caution_of_few_leaders(const finding *f, hem_part part, const hem_robust_row *rows)
{
    const hem_terms *terms = f->model->terms + part;
    if (f->model->log->population.n_nodes < FEW_NODES || effective_leaders(f) >= FEW_NODES)
        return;
    bool doubtful[HEM_MAX_TERMS];
    for (size_t t = 0; t < terms->terms.n; t++)
        doubtful[t] =
            describes_leader(terms, terms->terms.at + t) && rows[t].node_share < nearly_all;
    const hem_lack lack = hem_lack_of(f->model, part, doubtful);
    if (lack.n > 0)
        add_caution(f,
                    hem_arena_format(f->arena,
                                     "A few nodes lead most events, so even the robust interval%s "
                                     "of %s may be too narrow. %s.",
                                     lack.n == 1 ? "" : "s", lack.terms.text, lack.remedy));
}

static void caution_of_part(const finding *f, hem_part part)
{
    const hem_parameter *coefficients = f->model->parameters.rows.at;
    while (coefficients->part != part)
        coefficients++;
    if (f->rows && !isnan(f->rows[coefficients->variable.first].node_sd)) {
        caution_of_few_leaders(f, part, f->rows + coefficients->variable.first);
        return;
    }
    if (f->rows)
        add_caution(f,
                    hem_arena_format(f->arena,
                                     "The posterior of %s has no peak near its mean, so it has no "
                                     "robust intervals; see whether the chains have converged.",
                                     hem_part_names[part]));
    hem_caution caution = hem_caution_of(f->model, part, false);
    *caution.text = (char)toupper(*caution.text);
    if (*caution.text)
        add_caution(f, hem_arena_format(f->arena, "%s.", caution.text));
}

int hem_find_intervals(hem_intervals *intervals, hem_fitted *fitted, const hem_estimate *estimates,
                       const hem_runner *runner, hem_error *error)
{
    hem_arena *arena = &fitted->draws.arena;
    const hem_model *model = &fitted->model;
    hem_robust_row *rows;
    HEM_TRY(hem_fitted_robust(&rows, fitted, false, runner, error));
    *intervals =
        (hem_intervals){.of = hem_new(arena, model->parameters.n_values, hem_robust_interval),
                        .cautions = hem_new(arena, 2 * model->n_parts + 2, const char *)};
    if (arena->failed)
        return hem_no_memory(error);
    const finding f = {.intervals = intervals,
                       .model = model,
                       .draws = &fitted->draws,
                       .estimates = estimates,
                       .rows = rows,
                       .n = rows ? hem_robust_count(model) : 0,
                       .arena = arena};
    widen_all(&f);
    intervals->advice = advise(&f);
    caution_of_carriers(&f);
    if (intervals->advice)
        caution_of_few_nodes(&f);
    for (hem_part part = 0; part < model->n_parts; part++)
        caution_of_part(&f, part);
    return arena->failed ? hem_no_memory(error) : HEM_OK;
}
