#include "run/gir/verdict.h"

#include <math.h>
#include <stddef.h>

#include "stats/two_sample.h"

#define VERDICT "/comparison/verdict"
enum { UNDECIDED, PASSED, FAILED };

/* A parameter that moves in a smaller share of the steps counts as stuck. */
static const double least_movement = 0.05;

typedef struct {
    const char *path;
    size_t offset;
} field;

static const field curves[] = {
    {"/comparison/forward_quantiles", offsetof(hem_marginal, forward_quantiles)},
    {"/comparison/backward_quantiles", offsetof(hem_marginal, backward_quantiles)},
    {"/comparison/pp_forward", offsetof(hem_marginal, forward_shares)},
    {"/comparison/pp_backward", offsetof(hem_marginal, backward_shares)},
    {0}};

static const field figures[] = {
    {"/comparison/t_p", offsetof(hem_gir_test, t_p)},
    {"/comparison/mann_whitney_p", offsetof(hem_gir_test, mann_whitney_p)},
    {"/comparison/adjusted_p", offsetof(hem_gir_test, adjusted_p)},
    {"/comparison/moved", offsetof(hem_gir_test, moved)},
    {"/comparison/travel", offsetof(hem_gir_test, travel)},
    {0}};

static const char *test_name(const hem_gir_plan *plan, size_t test, hem_arena *arena)
{
    if (test < plan->n_statistics)
        return hem_arena_format(arena, "%s", plan->names[test]);
    return hem_arena_format(arena, "joint_%s", hem_part_names[test - plan->n_statistics]);
}

int hem_gir_verdict_define(hem_store *file, const hem_gir_plan *plan, hem_error *error)
{
    const size_t n_tests = plan->n_statistics + plan->model.n_parts;
    hem_arena arena = {0};
    const char **names = hem_new(&arena, n_tests, const char *);
    for (size_t test = 0; names && test < n_tests; test++)
        names[test] = test_name(plan, test, &arena);
    if (arena.failed) {
        hem_arena_free(&arena);
        return hem_no_memory(error);
    }
    double probabilities[HEM_QUANTILES];
    for (size_t i = 0; i < HEM_QUANTILES; i++)
        probabilities[i] = hem_quantile_probability(i);
    hem_store_coordinate(file, "/comparison/test", HEM_TEXT, n_tests, names);
    hem_store_coordinate(file, "/comparison/statistic", HEM_TEXT, plan->n_statistics, names);
    hem_store_coordinate(file, "/comparison/probability", HEM_REAL, HEM_QUANTILES, probabilities);
    hem_store_dimension(file, "/comparison/one", 1);
    for (const field *curve = curves; curve->path; curve++)
        hem_store_variable(file, curve->path, HEM_REAL, "statistic probability", NULL);
    for (const field *figure = figures; figure->path; figure++)
        hem_store_variable(file, figure->path, HEM_REAL, "test", NULL);
    hem_store_variable(file, VERDICT, HEM_INT32, "one", NULL);
    hem_store_set_text(file, VERDICT, "meaning", "0 unfinished, 1 pass, 2 fail");
    hem_store_set_real(file, "/comparison", "level", HEM_GIR_LEVEL);
    hem_store_set_real(file, "/comparison", "least_moved", least_movement);
    hem_arena_free(&arena);
    return HEM_OK;
}

typedef struct {
    const hem_gir_plan *plan;
    const double *forward, *backward, *start, *loglik, *acceptance;
    const hem_troubles *troubles; /* NULL in format 1 */
    int32_t stored_verdict;
    hem_marginal *marginals;
    hem_arena arena;
} judging;

static int load(judging *j, const char *path, hem_error *error)
{
    const size_t n = j->plan->size.n_forward, width = j->plan->n_statistics;
    const hem_gir_plan *plan = j->plan;
    hem_store *file;
    HEM_TRY(hem_store_open(&file, path, "gir", error));
    j->forward = hem_store_load(file, HEM_GIR_FORWARD, HEM_REAL, n * width, &j->arena);
    j->backward = hem_store_load(file, HEM_GIR_BACKWARD, HEM_REAL, n * width, &j->arena);
    j->start =
        hem_store_load(file, HEM_GIR_START, HEM_REAL, j->plan->size.n_chains * width, &j->arena);
    j->loglik =
        hem_store_load(file, HEM_GIR_LOGLIK, HEM_REAL, n * plan->model.n_parts * 2, &j->arena);
    j->acceptance =
        hem_store_load(file, HEM_GIR_ACCEPTANCE, HEM_REAL, n * plan->model.n_parts, &j->arena);
    if (hem_store_has(file, HEM_GIR_TROUBLES))
        j->troubles = hem_store_load(file, HEM_GIR_TROUBLES, HEM_REAL, 2 * n, &j->arena);
    hem_store_read(file, VERDICT, HEM_WHOLE, HEM_INT32, 1, &j->stored_verdict);
    for (size_t i = 0; j->forward && j->backward && i < n * width; i++)
        if (isnan(j->forward[i]) || isnan(j->backward[i]))
            hem_store_reject(file, HEM_GIR_BACKWARD);
    return hem_store_close(file, HEM_OK, error);
}

static double share_moved(const judging *j, size_t statistic)
{
    const size_t n = j->plan->size.n_forward, n_steps = j->plan->size.n_steps;
    const size_t width = j->plan->n_statistics;
    double moves = 0;
    for (size_t i = 0; i < n; i++) {
        const double *before =
            i % n_steps ? j->backward + (i - 1) * width : j->start + i / n_steps * width;
        /* The extra parameter goes through its log, and may come back rounded. */
        moves += fabs(j->backward[i * width + statistic] - before[statistic]) >
                 1e-12 * fabs(before[statistic]);
    }
    return moves / (double)n;
}

static int compare(judging *j, hem_arena *arena, hem_gir_verdict *verdict, hem_error *error)
{
    const hem_gir_plan *plan = j->plan;
    const size_t width = plan->n_statistics, n_p = 2 * width + plan->model.n_parts;
    *verdict =
        (hem_gir_verdict){.passed = true,
                          .size = plan->size,
                          .seed = plan->settings.seed,
                          .n_parts = plan->model.n_parts,
                          .n_tests = width + plan->model.n_parts,
                          .tests = hem_new(arena, width + plan->model.n_parts, hem_gir_test)};
    hem_agreement work = hem_agreement_new(plan->size, &j->arena);
    double *p = hem_new(&j->arena, n_p, double), *adjusted = hem_new(&j->arena, n_p, double);
    j->marginals = hem_new(&j->arena, width, hem_marginal);
    if (j->arena.failed || arena->failed)
        return hem_no_memory(error);

    for (size_t s = 0; s < width; s++) {
        hem_marginal *marginal = j->marginals + s;
        hem_compare_marginal(&work, j->forward + s, j->backward + s, width, marginal);
        p[2 * s] = marginal->location_p;
        p[2 * s + 1] = marginal->spread_p;
        verdict->tests[s] =
            (hem_gir_test){.t_p = marginal->t_p,
                           .mann_whitney_p = marginal->mann_whitney_p,
                           .moved = s < HEM_DATA_STATISTICS ? NAN : share_moved(j, s),
                           .travel = marginal->travel};
    }
    for (size_t part = 0; part < plan->model.n_parts; part++) {
        p[2 * width + part] =
            hem_compare_pairs(&work, j->loglik + 2 * part, 2 * plan->model.n_parts);
        verdict->tests[width + part] =
            (hem_gir_test){.t_p = NAN, .mann_whitney_p = NAN, .moved = NAN, .travel = NAN};
        for (size_t i = 0; i < plan->size.n_forward; i++)
            verdict->acceptance[part] +=
                j->acceptance[i * plan->model.n_parts + part] / (double)plan->size.n_forward;
    }

    for (size_t i = 0; j->troubles && i < plan->size.n_forward; i++) {
        verdict->troubles.n_divergent += j->troubles[i].n_divergent;
        verdict->troubles.n_at_max_depth += j->troubles[i].n_at_max_depth;
    }

    hem_holm_adjust(p, n_p, adjusted);
    for (size_t i = 0; i < verdict->n_tests; i++) {
        hem_gir_test *test = verdict->tests + i;
        test->name = test_name(plan, i, arena);
        test->adjusted_p =
            i < width ? fmin(adjusted[2 * i], adjusted[2 * i + 1]) : adjusted[width + i];
        test->differs = test->adjusted_p < HEM_GIR_LEVEL;
        test->stands_still = test->moved < least_movement;
        verdict->passed &= !test->differs && !test->stands_still;
    }
    return arena->failed ? hem_no_memory(error) : HEM_OK;
}

static int save(const judging *j, const char *path, const hem_gir_verdict *verdict,
                hem_error *error)
{
    hem_store *file;
    HEM_TRY(hem_store_update(&file, path, false, error));
    for (size_t i = 0; i < verdict->n_tests; i++) {
        for (const field *curve = curves; curve->path && i < j->plan->n_statistics; curve++)
            hem_store_write(file, curve->path, hem_range(i, 1), HEM_REAL, HEM_QUANTILES,
                            (const char *)(j->marginals + i) + curve->offset);
        for (const field *figure = figures; figure->path; figure++)
            hem_store_write(file, figure->path, hem_range(i, 1), HEM_REAL, 1,
                            (const char *)(verdict->tests + i) + figure->offset);
    }
    const int32_t outcome = verdict->passed ? PASSED : FAILED;
    hem_store_sync(file);
    hem_store_write(file, VERDICT, HEM_WHOLE, HEM_INT32, 1, &outcome);
    return hem_store_close(file, HEM_OK, error);
}

int hem_gir_judge(const char *path, const hem_gir_plan *plan, hem_arena *arena,
                  hem_gir_verdict *verdict, hem_error *error)
{
    judging j = {.plan = plan};
    int status = load(&j, path, error);
    if (status == HEM_OK)
        status = compare(&j, arena, verdict, error);
    if (status == HEM_OK && j.stored_verdict == UNDECIDED)
        status = save(&j, path, verdict, error);
    hem_arena_free(&j.arena);
    return status;
}
