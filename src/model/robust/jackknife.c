#include "model/robust/jackknife.h"

#include <string.h>

#include "model/design/design.h"
#include "model/robust/effects.h"

typedef struct {
    hem_pass_plan plan;
    hem_crew crew;
    hem_coefficients_prior of_coefficients;
    hem_effects_prior of_effects;
    hem_arena arena;
} jackknifing;

static bool make_plan(jackknifing *j, const hem_model *model, hem_part part, const double *centre)
{
    const hem_terms *terms = model->terms + part;
    const hem_pass_law *law = model->likelihoods[part]->robust;
    const size_t n_nodes = model->log->population.n_nodes, n = hem_jackknife_size(model, part);
    const size_t n_effects = terms->n_coefficients - terms->terms.n;
    const size_t n_levels = n_effects + (n_effects > 0 && law->has_candidates ? n_nodes : 0);
    const size_t width = (n + (n_effects > 0) + 1) / 2 * 2;
    double *coefficients = hem_new(&j->arena, terms->n_coefficients, double);
    j->plan = (hem_pass_plan){.model = model,
                              .terms = terms,
                              .law = law,
                              .point = centre,
                              .coefficients = coefficients,
                              .n_nodes = n_nodes,
                              .n_fixed = n,
                              .width = width,
                              .sum_size = hem_sum_size(width),
                              .periods = hem_periods_of(model),
                              .n_effects = n_effects,
                              .n_levels = n_levels,
                              .regressions = hem_new(&j->arena, n_levels * width, double),
                              .diagonal = hem_new(&j->arena, n_levels, double)};
    if (j->arena.failed)
        return false;
    hem_model_coefficients(model, part, centre, 1, coefficients);
    return !law->has_candidates || hem_pairs_find(&j->plan.pairs, model->log, &j->arena);
}

/* How the log prior's gradient falls as the places [first, end) of the centre all rise. `point` is
 * work space. The priors are nearly all normal, so the step hardly matters. */
static void differentiate_prior(const hem_pass_plan *plan, size_t first, size_t end, double *point,
                                double *fall)
{
    static const double reach = 1e-3;
    const hem_parameters *table = &plan->model->parameters;
    const size_t n = table->dimensions[plan->terms->part];
    memset(fall, 0, n * sizeof *fall);
    for (int side = 1; side >= -1; side -= 2) {
        for (size_t i = 0; i < n; i++) {
            point[i] = plan->point[i] + (first <= i && i < end ? side * reach : 0);
            fall[i] = -fall[i];
        }
        hem_log_prior(table, plan->terms->part, point, fall);
    }
    for (size_t i = 0; i < n; i++)
        fall[i] /= 2 * reach;
}

static bool read_priors(jackknifing *j)
{
    const hem_pass_plan *plan = &j->plan;
    const hem_part part = plan->terms->part;
    const size_t n = plan->n_fixed, dimension = plan->model->parameters.dimensions[part];
    const size_t first_effect = dimension - plan->n_effects;
    double *gradient = hem_new(&j->arena, dimension, double);
    double *point = hem_new(&j->arena, dimension, double);
    double *fall = hem_new(&j->arena, dimension, double);
    double *precision = hem_new(&j->arena, n * n, double);
    if (j->arena.failed)
        return false;
    hem_log_prior(&plan->model->parameters, part, plan->point, gradient);
    for (size_t i = 0; i < n; i++) {
        differentiate_prior(plan, i, i + 1, point, fall);
        memcpy(precision + i * n, fall, n * sizeof *fall);
    }
    /* Given their sds, the effects are independent. */
    differentiate_prior(plan, first_effect, dimension, point, fall);
    j->of_coefficients = (hem_coefficients_prior){gradient, precision};
    j->of_effects = (hem_effects_prior){gradient + first_effect, fall + first_effect};
    return true;
}

static bool allocate(hem_jackknife *result, const hem_pass_plan *plan, hem_arena *arena)
{
    const size_t n = plan->n_fixed;
    *result = (hem_jackknife){.n = n,
                              .periods = plan->periods,
                              .covariance = hem_new(arena, n * n, double),
                              .period_scores = hem_new(arena, plan->periods.n * n, double),
                              .node_shifts = hem_new(arena, plan->n_nodes * n, double),
                              .period_shifts = hem_new(arena, plan->periods.n * n, double),
                              .by_nodes = hem_new(arena, n, hem_spread),
                              .by_periods = hem_new(arena, n, hem_spread)};
    return !arena->failed;
}

static int leave_out(jackknifing *j, hem_jackknife *result, hem_arena *arena, hem_error *error)
{
    hem_crew *crew = &j->crew;
    HEM_TRY(hem_crew_pass(crew, HEM_FOR_UNITS, error));
    hem_add_effects_prior(crew, j->of_effects);
    const bool ok = allocate(result, &j->plan, arena) &&
                    hem_find_shifts(result, &j->plan, &crew->sums, j->of_coefficients);
    return hem_workers_agree(&crew->workers, ok ? HEM_OK : hem_no_memory(error), error);
}

static int run(jackknifing *j, hem_jackknife *result, hem_arena *arena, hem_error *error)
{
    if (j->plan.n_effects > 0)
        HEM_TRY(hem_regress_effects(&j->crew, j->of_effects, error));
    HEM_TRY(leave_out(j, result, arena, error));
    /* Under the other links a posterior may lie against the edge of its support, far from any mode.
     * The link's bend, whose mean is 0 at a mode, can then make the information negative. */
    j->plan.straightens_link = j->plan.terms->part == HEM_TIMING &&
                               j->plan.model->link != HEM_LOG_LINK && !(result->distance < 0.5);
    return j->plan.straightens_link ? leave_out(j, result, arena, error) : HEM_OK;
}

int hem_jackknife_part(hem_jackknife *result, const hem_model *model, hem_part part,
                       const double *centre, const hem_workers *workers, hem_arena *arena,
                       hem_error *error)
{
    jackknifing j = {0};
    const bool ready = make_plan(&j, model, part, centre) && read_priors(&j);
    int status = ready ? hem_crew_init(&j.crew, &j.plan, workers, error) : hem_no_memory(error);
    status = hem_workers_agree(workers, status, error);
    if (status == HEM_OK)
        status = run(&j, result, arena, error);
    hem_crew_free(&j.crew);
    hem_arena_free(&j.arena);
    return status;
}
