#include "model/likelihoods/hazard/draw.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>

#include "terms/columns.h"

/* Calendar terms never stop changing, so a wait this long ends the log as silent. */
static const double longest_silence = 200 * 365.25 * HEM_DAY;

/* A cell that expects more events than this, beyond those of the whole log, has run away. */
static const double most_in_a_cell = 1e4;

/* Sums of such rates stay finite. */
static double rate_of(double predictor)
{
    return exp(fmax(fmin(-predictor, 300), -300));
}

/* Brings the nodes' own rates up to date, and gives the total rate a microsecond. */
static int total_rate(hem_simulator *simulator, hem_history *history, double *rate,
                      hem_error *error)
{
    const hem_model *model = simulator->model;
    const hem_section *sections = model->terms[HEM_TIMING].sections;
    const double *eta = simulator->values[HEM_TIMING].coefficients;
    hem_changed_nodes changes;
    HEM_TRY(hem_history_changed_nodes(history, &changes, error));
    if (!hem_reserve(&simulator->spare, sections[HEM_OWN].width + 1))
        return hem_no_memory(error);
    for (size_t i = 0; i < changes.n_changed; i++) {
        const int32_t node = changes.changed[i];
        simulator->rates[node] = 0;
        if (!hem_history_present(history, node))
            continue;
        HEM_TRY(hem_history_node_row(history, node, simulator->spare.at, error));
        simulator->rates[node] =
            rate_of(hem_row_predictor(sections + HEM_OWN, simulator->spare.at, eta));
    }
    if (changes.n_changed > 0) {
        simulator->rate_sum = 0;
        for (size_t node = 0; node < model->log->population.n_nodes; node++)
            simulator->rate_sum += simulator->rates[node];
    }
    *rate = simulator->rate_sum *
            rate_of(hem_row_predictor(sections + HEM_SHARED, changes.shared, eta)) / model->unit;
    return HEM_OK;
}

static int ascending(const void *first, const void *second)
{
    return *(const int32_t *)first - *(const int32_t *)second;
}

static int draw_leaders(hem_simulator *simulator, size_t n, hem_random *random,
                        hem_draft_step *draft, hem_error *error)
{
    if (!hem_reserve(&simulator->leaders, n))
        return hem_no_memory(error);
    for (size_t i = 0; i < n; i++)
        simulator->leaders.at[i] = (int32_t)hem_weighted_draw(
            random, simulator->model->log->population.n_nodes, simulator->rates);
    qsort(simulator->leaders.at, n, sizeof(int32_t), ascending);
    draft->ending = HEM_GOES_ON;
    draft->leader = simulator->leaders.at[0];
    draft->n_more_leaders = n - 1;
    draft->more_leaders = simulator->leaders.at + 1;
    return HEM_OK;
}

/* The first event comes `wait` into an interval. With a resolution, its cell may have more. */
static int settle_step(hem_simulator *simulator, double start, double place, double wait,
                       double rate, hem_random *random, hem_draft_step *draft, hem_error *error)
{
    const hem_calendar_cells *cells = &simulator->model->cells;
    if (cells->length == 0) {
        draft->time = hem_simulator_time(simulator, draft->before, place + wait);
        draft->log_increment = log(place - start + wait);
        return draw_leaders(simulator, 1, random, draft, error);
    }
    const double passed = floor(wait / cells->length) * cells->length,
                 expected = rate * (cells->length - (wait - passed));
    if (expected > most_in_a_cell + (double)simulator->n_wanted) {
        draft->ending = HEM_RAN_AWAY_IN_A_CELL;
        return HEM_OK;
    }
    draft->time = hem_cells_time(cells, place + passed);
    draft->log_increment = log(place + passed - start + cells->length);
    return draw_leaders(simulator, 1 + (expected > 0 ? gsl_ran_poisson(&random->gsl, expected) : 0),
                        random, draft, error);
}

int hem_hazard_draw(hem_simulator *simulator, hem_history *history, hem_random *random,
                    hem_draft_step *draft, hem_error *error)
{
    const double start = hem_history_start(history);
    double left = -log(hem_uniform(random)), next;
    draft->ending = HEM_FELL_SILENT;
    for (double place = start; place - start < longest_silence; place = next) {
        double rate;
        HEM_TRY(hem_history_advance_to(history, place, &next, error));
        HEM_TRY(total_rate(simulator, history, &rate, error));
        if (rate == 0 && isinf(next))
            draft->ending = HEM_NOBODY_LEFT;
        /* Cells cannot be told apart very far out. */
        const double wait = left / rate,
                     longest = simulator->model->cells.length > 0 ? 40 * longest_silence : INFINITY;
        if (wait < fmin(next - place, longest))
            return settle_step(simulator, start, place, wait, rate, random, draft, error);
        left = fmax(left - rate * (next - place), 0);
    }
    return HEM_OK;
}
