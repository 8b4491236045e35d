/* The integrator by itself, and the transitions that are built on it, under a guide that is poor.
 */
#include "support/unit.h"

#include <gsl/gsl_linalg.h>
#include <string.h>

#include "mcmc/guided.h"
#include "mcmc/integrator.h"
#include "stats/diagnostics.h"

enum { N = 2, DRAWS = 160 * HEM_TRACE_LENGTH };

/* x[0] is the log of a gamma(2) variable, and x[1] is normal about half of it. */
static double skewed(void *context, const double *x, double *gradient)
{
    (void)context;
    const double v = x[1] - x[0] / 2;
    gradient[0] = 2 - exp(x[0]) + v / 2;
    gradient[1] = -v;
    return 2 * x[0] - exp(x[0]) - v * v / 2;
}

static const double digamma = 0.42278433509846714, trigamma = 0.64493406684822644;

/* x[0] is a standard normal, and 1.5 times it is the log sd of x[1]. */
static double funnel(void *context, const double *x, double *gradient)
{
    (void)context;
    const double precision = exp(-3 * x[0]);
    gradient[0] = -x[0] - 1.5 + 1.5 * precision * x[1] * x[1];
    gradient[1] = -precision * x[1];
    return -x[0] * x[0] / 2 - 1.5 * x[0] - precision * x[1] * x[1] / 2;
}

static void skewed_values(void *context, size_t n, const double *points, double *values)
{
    double gradient[N];
    for (size_t i = 0; i < n; i++)
        values[i] = skewed(context, points + i * N, gradient);
}

/* It is the gradient of no density. */
static void poor_guide(void *context, const double *x, double *gradient)
{
    (void)context;
    gradient[0] = 0.6 - 2 * x[0] + 0.5 * sin(x[1]);
    gradient[1] = -0.5 * x[1];
}

typedef enum { FREE, ROTATING, GUIDED, N_FLOWS } flow;

typedef struct {
    hem_target target;
    hem_metric metric;
    hem_integrator integrator;
    hem_phase phase;
    hem_random random;
    hem_arena arena;
} fixture;

static void open_fixture(fixture *f, flow kind)
{
    *f = (fixture){.target = {.dimension = N,
                              .lanes = 4,
                              .values = skewed_values,
                              .gradient = skewed,
                              .guide = kind == GUIDED ? poor_guide : NULL,
                              .is_nearly_normal = kind == ROTATING}};
    f->metric = hem_metric_at(N, hem_new(&f->arena, hem_metric_doubles(N), double));
    *f->metric.learned = 1;
    memcpy(f->metric.cholesky, (const double[]){0.8, 0, 0.3, 1.1}, sizeof(double[N * N]));
    f->integrator = hem_integrator_new(&f->target, &f->arena);
    f->integrator.metric = &f->metric;
    f->phase = hem_phase_new(N, &f->arena);
    hem_random_init(&f->random, (hem_stream){.seed = kind});
}

/* A start is a point and then a momentum. */
static void place(fixture *f, const double start[2 * N])
{
    hem_position *at = &f->phase.at;
    memcpy(at->point, start, sizeof(double[N]));
    memcpy(f->phase.momentum, start + N, sizeof(double[N]));
    at->value = f->target.gradient(NULL, at->point, at->gradient);
    hem_integrator_begin(&f->integrator, &f->phase);
}

static double coordinate(const fixture *f, size_t i)
{
    return i < N ? f->phase.at.point[i] : f->phase.momentum[i - N];
}

static void draw_start(fixture *f, double start[2 * N])
{
    for (size_t i = 0; i < 2 * N; i++)
        start[i] = hem_normal(&f->random);
}

TEST(a_step_back_undoes_a_step)
{
    for (flow kind = FREE; kind < N_FLOWS; kind++) {
        fixture f;
        open_fixture(&f, kind);
        for (int i = 0; i < 20; i++) {
            double start[2 * N];
            draw_start(&f, start);
            place(&f, start);
            hem_integrator_step(&f.integrator, 0.8, &f.phase);
            assert_true(fabs(coordinate(&f, 0) - start[0]) > 1e-6);
            hem_integrator_step(&f.integrator, -0.8, &f.phase);
            for (size_t j = 0; j < 2 * N; j++)
                assert_near(coordinate(&f, j), start[j], 1e-10);
        }
        hem_arena_free(&f.arena);
    }
}

TEST(a_step_keeps_volume)
{
    const double h = 1e-5;
    for (flow kind = FREE; kind < N_FLOWS; kind++) {
        fixture f;
        double start[2 * N], jacobian[4 * N * N] = {0};
        open_fixture(&f, kind);
        draw_start(&f, start);
        for (size_t i = 0; i < 4 * N; i++) {
            const double shift = i % 2 ? h : -h;
            start[i / 2] += shift;
            place(&f, start);
            start[i / 2] -= shift;
            hem_integrator_step(&f.integrator, 0.8, &f.phase);
            for (size_t j = 0; j < 2 * N; j++)
                jacobian[i / 2 * 2 * N + j] += coordinate(&f, j) / (2 * shift);
        }
        size_t order[2 * N];
        int sign;
        gsl_matrix_view matrix = gsl_matrix_view_array(jacobian, 2 * N, 2 * N);
        gsl_linalg_LU_decomp(&matrix.matrix, &(gsl_permutation){2 * N, order}, &sign);
        assert_near(gsl_linalg_LU_det(&matrix.matrix, sign), 1, 1e-7);
        hem_arena_free(&f.arena);
    }
}

TEST(half_the_step_has_a_quarter_of_the_energy_error)
{
    for (flow kind = FREE; kind < N_FLOWS; kind++) {
        fixture f;
        double start[2 * N], errors[2];
        open_fixture(&f, kind);
        draw_start(&f, start);
        for (int halved = 0; halved < 2; halved++) {
            place(&f, start);
            errors[halved] = -f.phase.at.energy;
            for (int step = 0; step < 100 << halved; step++)
                hem_integrator_step(&f.integrator, ldexp(0.01, -halved), &f.phase);
            errors[halved] += f.phase.at.energy;
        }
        assert_near(errors[0] / errors[1], 4, 0.05);
        hem_arena_free(&f.arena);
    }
}

TEST(a_divided_step_is_undone_by_the_step_back_or_else_refused)
{
    fixture f;
    size_t n_divided = 0, n_one_way = 0;
    open_fixture(&f, FREE);
    f.target.gradient = funnel;
    for (int i = 0; i < 2000; i++) {
        double start[2 * N], whole;
        draw_start(&f, start);
        start[1] *= exp(1.5 * start[0]);
        place(&f, start);
        const hem_step_outcome outcome =
            hem_integrator_adaptive_step(&f.integrator, 0.8, &f.phase, &whole);
        n_one_way += outcome == HEM_STEP_ONE_WAY;
        if (outcome != HEM_STEP_TAKEN)
            continue;
        n_divided += whole != f.phase.at.energy;
        assert_int_equal(hem_integrator_adaptive_step(&f.integrator, -0.8, &f.phase, &whole),
                         HEM_STEP_TAKEN);
        for (size_t j = 0; j < 2 * N; j++)
            assert_near(coordinate(&f, j), start[j], 1e-6);
    }
    assert_true(n_divided > 100 && n_one_way > 10);
    hem_arena_free(&f.arena);
}

/* The mean of a power of weights . x, within five Monte Carlo errors. */
static void check_moment(fixture *f, const double *draws, const double weights[N], int power,
                         double expected)
{
    double *values = hem_new(&f->arena, DRAWS, double);
    for (size_t i = 0; i < DRAWS; i++)
        values[i] = pow(weights[0] * draws[i * N] + weights[1] * draws[i * N + 1], power);
    const hem_estimate estimate = hem_diagnose(hem_diagnoser_new(&f->arena, 1, DRAWS), values);
    assert_true(estimate.ess_bulk > DRAWS / 50.0);
    assert_near(estimate.mean, expected, 5 * estimate.mcse_mean);
}

static void check_skewed_moments(fixture *f, const double *draws)
{
    check_moment(f, draws, (const double[]){1, 0}, 1, digamma);
    check_moment(f, draws, (const double[]){1, 0}, 2, trigamma + digamma * digamma);
    check_moment(f, draws, (const double[]){-0.5, 1}, 1, 0);
    check_moment(f, draws, (const double[]){-0.5, 1}, 2, 1);
}

/* Returns the draws, and counts the divergences and the steps. */
static double *run_nuts(fixture *f, double step, size_t *n_diverged, size_t *n_steps)
{
    double *draws = hem_new(&f->arena, DRAWS * N, double);
    hem_nuts *nuts = hem_nuts_new(&f->target, 10, &f->arena);
    hem_nuts_place(nuts, draws);
    *n_diverged = *n_steps = 0;
    for (size_t i = 0; i < DRAWS; i++) {
        const hem_nuts_result result = hem_nuts_move(nuts, &f->metric, step, &f->random);
        memcpy(draws + i * N, result.point, sizeof(double[N]));
        *n_diverged += result.end == HEM_DIVERGENCE;
        *n_steps += result.n_steps;
    }
    return draws;
}

/* The longer step is the whole trajectory. */
TEST(nuts_keeps_the_target_under_a_poor_guide_or_none)
{
    for (int i = 0; i < 4; i++) {
        fixture f;
        size_t n_diverged, n_steps;
        open_fixture(&f, i / 2 ? GUIDED : ROTATING);
        check_skewed_moments(&f, run_nuts(&f, i % 2 ? 1.4 : 0.7, &n_diverged, &n_steps));
        assert_int_equal(n_steps == DRAWS, i % 2);
        hem_arena_free(&f.arena);
    }
}

/* Whole steps of this length cannot enter the neck, where a fifth of the mass lies. */
TEST(divided_steps_reach_into_a_funnel)
{
    fixture f;
    size_t n_diverged, n_steps;
    open_fixture(&f, FREE);
    f.target.gradient = funnel;
    const double *draws = run_nuts(&f, 0.3, &n_diverged, &n_steps);
    check_moment(&f, draws, (const double[]){1, 0}, 1, 0);
    check_moment(&f, draws, (const double[]){1, 0}, 2, 1);
    assert_true(n_diverged < DRAWS / 200);
    hem_arena_free(&f.arena);
}

static double same_point(void *context, const double *standard, double *point)
{
    (void)context;
    memcpy(point, standard, sizeof(double[N]));
    return 0;
}

static double *run_guided(fixture *f, size_t at_once, size_t slice)
{
    const hem_coordinates coordinates = {
        .target = f->target, .from_standard = same_point, .proposals_at_once = at_once};
    hem_guided *guided = hem_guided_new(&f->target, &coordinates,
                                        hem_nuts_new(&f->target, 10, &f->arena), &f->arena);
    const hem_guided_plan plan = {.n_proposals = 2, .n_steps = 3, .nuts_period = 50};
    double *draws = hem_new(&f->arena, DRAWS * N, double), point[N], standard[N] = {0};
    for (hem_trace trace = {.n = slice}; trace.stream.iteration < DRAWS;
         trace.stream.iteration += slice) {
        trace.points = draws + trace.stream.iteration * N;
        hem_guided_run(guided, plan, point, standard, &trace);
    }
    return draws;
}

TEST(guided_proposals_keep_the_target_however_many_are_made_at_once)
{
    fixture f;
    open_fixture(&f, GUIDED);
    const double *draws = run_guided(&f, 4, HEM_TRACE_LENGTH);
    check_skewed_moments(&f, draws);
    assert_memory_equal(draws, run_guided(&f, 1, 17), sizeof(double[DRAWS * N]));
    hem_arena_free(&f.arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_back_undoes_a_step),
        cmocka_unit_test(a_step_keeps_volume),
        cmocka_unit_test(half_the_step_has_a_quarter_of_the_energy_error),
        cmocka_unit_test(a_divided_step_is_undone_by_the_step_back_or_else_refused),
        cmocka_unit_test(nuts_keeps_the_target_under_a_poor_guide_or_none),
        cmocka_unit_test(divided_steps_reach_into_a_funnel),
        cmocka_unit_test(guided_proposals_keep_the_target_however_many_are_made_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
