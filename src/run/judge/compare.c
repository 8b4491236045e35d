#include "run/judge/compare.h"

#include <math.h>
#include <string.h>

#include "base/linear.h"
#include "run/judge/risk_set.h"
#include "run/judge/step_scores.h"
#include "stats/mixing.h"

static const char *value_of(const hem_fitted *fit, const char *key)
{
    const char *text = hem_config_text(fit->config, key);
    return *text ? text : "not set";
}

static int check_alike(const hem_rated_fit *a, const hem_rated_fit *b, hem_error *error)
{
    const hem_fitted *x = a->fit, *y = b->fit;
    if (strcmp(hem_events_fingerprint(&x->log).text, hem_events_fingerprint(&y->log).text) != 0)
        return hem_bad_input(
            error,
            "%s and %s are fits of different events or nodes, so their "
            "likelihoods cannot be compared; fit both to the same files, with the same data.types",
            a->path, b->path);
    const char *key = x->model.unit != y->model.unit                   ? "data.unit"
                      : x->model.cells.length != y->model.cells.length ? "data.resolution"
                      : hem_model_span(&x->model, &x->log.events).first !=
                              hem_model_span(&y->model, &y->log.events).first
                          ? "data.lead_in"
                          : NULL;
    if (!key)
        return HEM_OK;
    return hem_bad_input(error,
                         "%s is %s in %s and %s in %s, so their likelihoods cannot be compared; "
                         "fit both with the same value",
                         key, value_of(x, key), a->path, value_of(y, key), b->path);
}

static void check_risk_sets(hem_comparison *comparison, const hem_notes *notes)
{
    const hem_rated_fit *first = comparison->models;
    const hem_log *log = &first->fit->log;
    comparison->comparable = true;
    for (const hem_rated_fit *model = first + 1; model < first + comparison->n; model++) {
        const hem_risk_difference difference =
            hem_risk_sets_differ(log, &model->fit->log, comparison->span);
        if (difference.n_nodes == 0)
            continue;
        comparison->comparable = false;
        hem_note(notes, HEM_WARNING,
                 "%s and %s have different risk sets: %zu of %zu nodes, such as '%s', are at risk "
                 "at different times or in different roles. Fewer nodes at risk raise the "
                 "likelihood of any model, so the fits are not ranked; fit all with the same "
                 "data.joined and data.left, data.presence, data.leaders and data.members",
                 first->path, model->path, difference.n_nodes, log->population.n_nodes,
                 log->population.ids[difference.first_node]);
    }
}

static int load(hem_comparison *comparison, size_t n_paths, const char *const *paths,
                const hem_notes *notes, hem_error *error)
{
    comparison->fits = hem_new(&comparison->arena, n_paths, hem_fitted);
    comparison->models = hem_new(&comparison->arena, n_paths, hem_rated_fit);
    if (comparison->arena.failed)
        return hem_no_memory(error);
    comparison->n = n_paths;
    for (size_t i = 0; i < n_paths; i++) {
        comparison->models[i] = (hem_rated_fit){.path = paths[i], .fit = comparison->fits + i};
        HEM_TRY(hem_fitted_load(comparison->fits + i, paths[i], notes, error));
        const hem_draws *draws = &comparison->fits[i].draws;
        if (draws->n_chains * draws->n_draws < HEM_LOO_LEAST_DRAWS)
            return hem_bad_input(error,
                                 "%s has too few draws to be compared: %d is the least, and "
                                 "thousands are better; add some with `hem fit --resume --draws N`",
                                 paths[i], HEM_LOO_LEAST_DRAWS);
        HEM_TRY(check_alike(comparison->models, comparison->models + i, error));
    }
    HEM_TRY(hem_model_observed_span(&comparison->fits->model, &comparison->span, error));
    check_risk_sets(comparison, notes);
    return HEM_OK;
}

typedef struct {
    size_t n_draws;
    double efficiencies[HEM_N_RATINGS];
} sample;

/* A parameter's effective sample size a draw, as ArviZ takes it: over split chains, and 1 for a
 * single chain. */
static double efficiency_of(const hem_fitted *fit, size_t parameter, double *halves, double *work)
{
    const size_t n_chains = fit->draws.n_chains, n = fit->draws.n_draws, half = n / 2;
    if (n_chains == 1 || half < 2)
        return 1;
    for (size_t h = 0; h < 2 * n_chains; h++)
        for (size_t i = 0, draw = h / 2 * n + h % 2 * (n - half); i < half; i++, draw++)
            halves[h * half + i] =
                fit->parameters[draw * fit->model.parameters.n_values + parameter];
    const double ess = hem_ess(halves, 2 * n_chains, half, work);
    return ess > 0 ? ess / (double)(n_chains * n) : 1;
}

/* A rating's efficiency is the mean over the parameters of its parts. */
static int describe_sample(const hem_fitted *fit, hem_arena *arena, sample *draws, hem_error *error)
{
    const size_t n = fit->model.parameters.n_values;
    *draws = (sample){.n_draws = fit->draws.n_chains * fit->draws.n_draws};
    double *halves = hem_new(arena, draws->n_draws, double);
    double *work =
        hem_new(arena, hem_ess_work_size(2 * fit->draws.n_chains, fit->draws.n_draws / 2), double);
    if (!halves || !work)
        return hem_no_memory(error);
    const hem_parameters *table = &fit->model.parameters;
    double counts[HEM_N_RATINGS] = {[HEM_BOTH_PARTS] = (double)n};
    for (const hem_parameter *row = table->rows.at; row < table->rows.at + table->rows.n; row++) {
        const hem_part rating = hem_parts[row->part].scored_with;
        counts[rating] += (double)row->variable.n;
        for (size_t i = 0; i < row->variable.n; i++) {
            const double efficiency = efficiency_of(fit, row->variable.first + i, halves, work);
            draws->efficiencies[HEM_BOTH_PARTS] += efficiency;
            draws->efficiencies[rating] += efficiency;
        }
    }
    for (size_t rating = 0; rating < HEM_N_RATINGS; rating++)
        draws->efficiencies[rating] /= counts[rating];
    return HEM_OK;
}

static void rate_step(const void *context, double *values, double *work, double *scores)
{
    const sample *draws = context;
    const size_t n = draws->n_draws;
    hem_loo_point points[HEM_N_RATINGS];
    for (size_t part = 0; part < HEM_N_SCORED_PARTS; part++)
        points[part] = hem_loo_of(values + part * n, n, draws->efficiencies[part], work);
    hem_add_scaled(n, 1, values + n, values);
    points[HEM_BOTH_PARTS] = hem_loo_of(values, n, draws->efficiencies[HEM_BOTH_PARTS], work);
    memcpy(scores, points, sizeof points);
}

static int rate_steps(hem_comparison *comparison, hem_rated_fit *model, const hem_runner *runner,
                      hem_error *error)
{
    const hem_fitted *fit = model->fit;
    sample draws;
    const int status = describe_sample(fit, &comparison->arena, &draws, error);
    HEM_TRY(hem_team_agree(&runner->team, status, error));
    const hem_step_scoring scoring = {.activity = "comparing",
                                      .model = &fit->model,
                                      .span = comparison->span,
                                      .n_draws = draws.n_draws,
                                      .parameters = fit->parameters,
                                      .width = sizeof *model->steps / (sizeof(double)),
                                      .work_size = hem_loo_work_size(draws.n_draws),
                                      .context = &draws,
                                      .reduce = rate_step};
    double *scores;
    HEM_TRY(hem_score_steps(&scoring, runner, &comparison->arena, &scores, error));
    model->steps = (void *)scores;
    model->largest_k = hem_loo_largest_k(draws.n_draws);
    return HEM_OK;
}

static hem_rating add_up(const hem_rated_fit *model, int kind, size_t n, double *work)
{
    hem_rating rating = {.max_k = -INFINITY};
    for (size_t i = 0; i < n; i++) {
        const hem_loo_point *point = &model->steps[i][kind];
        work[i] = point->elpd_loo;
        work[n + i] = point->lppd - point->p_waic;
        rating.p_loo += point->lppd - point->elpd_loo;
        rating.p_waic += point->p_waic;
        rating.max_k = fmax(rating.max_k, point->pareto_k);
        rating.n_high_k += point->pareto_k > model->largest_k;
    }
    rating.loo = hem_total_of(work, n);
    rating.waic = hem_total_of(work + n, n);
    return rating;
}

static void rate(hem_comparison *comparison, int kind, double *work)
{
    const size_t n = comparison->span.end - comparison->span.first;
    hem_rated_fit *first = comparison->models, *end = first + comparison->n, *best = first;
    for (hem_rated_fit *model = first; model < end; model++) {
        model->ratings[kind] = add_up(model, kind, n, work);
        if (model->ratings[kind].loo.sum > best->ratings[kind].loo.sum)
            best = model;
    }
    for (hem_rated_fit *model = first; model < end; model++) {
        for (size_t i = 0; i < n; i++)
            work[i] = model->steps[i][kind].elpd_loo - best->steps[i][kind].elpd_loo;
        model->ratings[kind].difference =
            comparison->comparable ? hem_total_of(work, n) : (hem_total){.sum = NAN, .se = NAN};
    }
}

/* A stable sort. */
static void put_best_first(hem_rated_fit *models, size_t n)
{
    for (size_t i = 1; i < n; i++) {
        const hem_rated_fit moved = models[i];
        const double elpd = moved.ratings[HEM_BOTH_PARTS].loo.sum;
        size_t place = i;
        for (; place > 0 && models[place - 1].ratings[HEM_BOTH_PARTS].loo.sum < elpd; place--)
            models[place] = models[place - 1];
        models[place] = moved;
    }
}

int hem_compare(hem_comparison *comparison, size_t n_paths, const char *const *paths,
                const hem_runner *runner, hem_error *error)
{
    *comparison = (hem_comparison){0};
    const hem_team *team = &runner->team;
    HEM_TRY(hem_team_agree(team, load(comparison, n_paths, paths, runner->notes, error), error));
    for (size_t i = 0; i < n_paths; i++)
        HEM_TRY(rate_steps(comparison, comparison->models + i, runner, error));
    double *work = hem_new(&comparison->arena, 2 * comparison->span.end, double);
    HEM_TRY(hem_team_agree(team, work ? HEM_OK : hem_no_memory(error), error));
    for (int kind = 0; kind < HEM_N_RATINGS; kind++)
        rate(comparison, kind, work);
    if (comparison->comparable)
        put_best_first(comparison->models, n_paths);
    return HEM_OK;
}

void hem_comparison_free(hem_comparison *comparison)
{
    for (size_t i = 0; i < comparison->n; i++)
        hem_fitted_free(comparison->fits + i);
    hem_arena_free(&comparison->arena);
}
