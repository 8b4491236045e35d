/* Transitions on targets whose moments are known. */
#include "support/unit.h"

#include <gsl/gsl_errno.h>
#include <string.h>

#include "base/linear.h"
#include "mcmc/coordinates.h"
#include "mcmc/independence.h"
#include "mcmc/nuts.h"
#include "mcmc/walk.h"
#include "stats/diagnostics.h"

enum { N = 2, DRAWS = 40 * HEM_TRACE_LENGTH };

/* u = x[0] / scale has the law below, and x[1] - 3 u is a standard normal. */
typedef enum { NORMAL, LOG_GAMMA, HALF_NORMAL, CUSP } shape;
static const double scale = 1e-6, gamma_shape = 2, cusp_power = 0.1;

static double gradient_of(void *context, const double *x, double *gradient)
{
    const shape law = *(const shape *)context;
    const double u = x[0] / scale, v = x[1] - 3 * u;
    gradient[0] = ((law == LOG_GAMMA ? gamma_shape - exp(u) : -u) + 3 * v) / scale;
    gradient[1] = -v;
    if (law >= HALF_NORMAL && u <= 0)
        return -INFINITY;
    if (law == CUSP) {
        gradient[0] += cusp_power / x[0];
        return cusp_power * log(u) - u * u / 2 - v * v / 2;
    }
    return (law == LOG_GAMMA ? gamma_shape * u - exp(u) : -u * u / 2) - v * v / 2;
}

static void values_of(void *context, size_t n, const double *points, double *values)
{
    double gradient[N];
    for (size_t i = 0; i < n; i++)
        values[i] = gradient_of(context, points + i * N, gradient);
}

static double wall_of(void *context, const double *x, const double *velocity, double *normal)
{
    (void)context;
    normal[0] = 1;
    normal[1] = 0;
    return velocity[0] < 0 ? -x[0] / velocity[0] : INFINITY;
}

typedef struct {
    shape law;
    hem_target target;
    hem_laplace laplace;
    double *draws; /* [DRAWS][N] */
    double point[N];
    hem_arena arena;
} fixture;

static void open_fixture(fixture *f, shape law)
{
    *f = (fixture){.law = law};
    f->target = (hem_target){.dimension = N,
                             .lanes = 4,
                             .threads = 1,
                             .context = &f->law,
                             .values = values_of,
                             .gradient = gradient_of,
                             .wall = law >= HALF_NORMAL ? wall_of : NULL};
    f->laplace = hem_laplace_new(N, &f->arena);
    f->draws = hem_new(&f->arena, DRAWS * N, double);
    f->laplace.centre[0] = 5 * scale;
    f->laplace.centre[1] = -40;
    const shape searched = law >= HALF_NORMAL ? NORMAL : law;
    hem_target search = f->target;
    search.context = (void *)&searched;
    hem_laplace_fit(&f->laplace, &search, (const double[]){1e3 / (scale * scale), 0.01});
    f->point[0] = scale;
}

/* The mean and second moment of u and v, each within five Monte Carlo errors. */
static void check_moments(fixture *f)
{
    const double digamma = 0.42278433509846714, trigamma = 0.64493406684822644;
    const double means[] = {0, digamma, sqrt(2 / M_PI),
                            M_SQRT2 * tgamma(1 + cusp_power / 2) / tgamma((1 + cusp_power) / 2)},
                 squares[] = {1, trigamma + digamma * digamma, 1, 1 + cusp_power};
    const double expected[] = {means[f->law], squares[f->law], 0, 1};
    hem_diagnoser *diagnoser = hem_diagnoser_new(&f->arena, 1, DRAWS);
    double *values = hem_new(&f->arena, DRAWS, double);
    for (int moment = 0; moment < 4; moment++) {
        for (size_t i = 0; i < DRAWS; i++) {
            const double u = f->draws[i * N] / scale;
            values[i] = pow(moment < 2 ? u : f->draws[i * N + 1] - 3 * u, 1 + moment % 2);
        }
        const hem_estimate estimate = hem_diagnose(diagnoser, values);
        assert_true(estimate.ess_bulk > DRAWS / 20.0);
        assert_near(estimate.mean, expected[moment], 5 * estimate.mcse_mean);
    }
    hem_arena_free(&f->arena);
}

TEST(the_approximation_of_a_normal_is_exact)
{
    fixture f;
    open_fixture(&f, NORMAL);
    double x[N] = {2 * scale, 7};
    assert_near(f.laplace.centre[0] / scale, 0, 1e-8);
    assert_near(f.laplace.centre[1], 0, 1e-8);
    hem_laplace_whiten(&f.laplace, x);
    assert_near(hem_dot(N, x, x), 2 * 2 + 1 * 1, 1e-8);
    hem_arena_free(&f.arena);
}

TEST(independence_proposals_keep_the_target)
{
    for (shape law = NORMAL; law <= HALF_NORMAL; law++) {
        fixture f;
        open_fixture(&f, law);
        hem_independence kernel = hem_independence_new(&f.target, &f.laplace, &f.arena);
        hem_trace trace = {.n = HEM_TRACE_LENGTH, .points = f.draws};
        if (law != LOG_GAMMA)
            assert_int_equal(hem_proposals_needed(hem_independence_pilot(&kernel, &trace)) == 1,
                             law == NORMAL);
        for (; trace.stream.iteration < DRAWS; trace.stream.iteration += trace.n) {
            trace.points = f.draws + trace.stream.iteration * N;
            hem_independence_run(&kernel, law == LOG_GAMMA ? 3 : 1, f.point, &trace);
        }
        check_moments(&f);
    }
}

/* NUTS in the fixture's standard coordinates, at its point. */
typedef struct {
    hem_coordinates coordinates;
    hem_nuts *nuts;
    hem_metric metric;
    hem_random random;
} mover;

static void open_mover(mover *m, fixture *f, size_t max_depth)
{
    double standard[N];
    m->coordinates = hem_laplace_coordinates(&f->target, &f->laplace, &f->arena);
    m->nuts = hem_nuts_new(&m->coordinates.target, max_depth, &f->arena);
    m->metric = hem_metric_at(N, hem_new(&f->arena, hem_metric_doubles(N), double));
    hem_random_init(&m->random, (hem_stream){.seed = f->law});
    m->coordinates.to_standard(m->coordinates.target.context, f->point, standard);
    hem_nuts_place(m->nuts, standard);
}

static hem_nuts_result move(mover *m, double step_size, double *point)
{
    const hem_nuts_result result = hem_nuts_move(m->nuts, &m->metric, step_size, &m->random);
    m->coordinates.from_standard(m->coordinates.target.context, result.point, point);
    return result;
}

TEST(nuts_keeps_the_target_and_bounces)
{
    for (shape law = NORMAL; law <= HALF_NORMAL; law++) {
        fixture f;
        mover m;
        open_fixture(&f, law);
        open_mover(&m, &f, 10);
        for (size_t i = 0; i < DRAWS; i++)
            assert_int_equal(move(&m, 0.5, f.draws + i * N).end, HEM_U_TURN);
        check_moments(&f);
    }
}

TEST(nuts_tells_why_a_trajectory_ended)
{
    fixture f;
    mover m;
    open_fixture(&f, NORMAL);
    open_mover(&m, &f, 3);
    const hem_nuts_result cut = move(&m, 1e-3, f.point);
    assert_int_equal(cut.end, HEM_DEPTH_LIMIT);
    assert_int_equal(cut.depth, 3);
    assert_int_equal(cut.n_steps, 7);
    assert_true(cut.energy >= -cut.value);
    assert_int_equal(move(&m, 100, f.point).end, HEM_DIVERGENCE);
    hem_arena_free(&f.arena);
}

/* Beside the wall the slope is 0.1 / u, which has no bound. */
TEST(a_capped_force_keeps_the_target)
{
    fixture f;
    mover m;
    open_fixture(&f, CUSP);
    open_mover(&m, &f, 10);
    size_t n_capped = 0;
    for (size_t i = 0; i < DRAWS; i++) {
        const hem_nuts_result result = move(&m, 0.5, f.draws + i * N);
        assert_int_equal(result.end, HEM_U_TURN);
        n_capped += sqrt(hem_dot(N, result.gradient, result.gradient)) > 4 + 2 * sqrt(N);
    }
    assert_true(n_capped > 20);
    check_moments(&f);
}

/* The approximation is made ten times too wide in one direction, and blind to the correlation. */
TEST(warm_up_learns_the_metric)
{
    enum { WARMUP = 1000 };
    fixture f;
    mover m;
    open_fixture(&f, NORMAL);
    memcpy(f.laplace.cholesky, (const double[]){0.1 / scale, 0, 0, 1}, sizeof(double[N * N]));
    open_mover(&m, &f, 10);
    size_t n_changes = 0, steps[2] = {0};
    for (size_t i = 0; i < WARMUP; i++) {
        const hem_nuts_result result = move(&m, *m.metric.learned != 0 ? 0.2 : 0.02, f.point);
        n_changes += hem_metric_learn(&m.metric, i, WARMUP, result.point, NULL);
        steps[0] += i < 100 ? result.n_steps : 0;
        steps[1] += i >= WARMUP - 100 ? result.n_steps : 0;
    }
    /* The last window's 475 draws give a log sd to 0.05, and a correlation of 0.95 to 0.01. */
    const double *l = m.metric.cholesky, second_sd = hypot(l[2], l[3]);
    assert_int_equal(n_changes, 4);
    assert_near(log(l[0]), log(0.1), 5 * 0.05);
    assert_near(log(second_sd), log(sqrt(10)), 5 * 0.05);
    assert_near(l[2] / second_sd, 3 / sqrt(10), 5 * 0.01);
    assert_true(steps[1] < steps[0] / 4);
    for (size_t i = 0; i < DRAWS; i++)
        move(&m, 0.5, f.draws + i * N);
    check_moments(&f);
}

TEST(a_walk_is_the_same_with_any_number_of_lanes)
{
    enum { UPDATES = 7 };
    fixture f;
    open_fixture(&f, LOG_GAMMA);
    hem_walk walk = hem_walk_new(&f.target, UPDATES, &f.arena);
    hem_random random;
    hem_random_init(&random, (hem_stream){.seed = 1});
    for (size_t i = 0; i < DRAWS; i++) {
        double plain[N] = {f.point[0], f.point[1]}, gradient[N];
        for (size_t update = 0; update < UPDATES; update++) {
            double *step = walk.steps + update * N;
            step[0] = 1.7 * hem_normal(&random);
            step[1] = 1.7 * hem_normal(&random);
            hem_laplace_colour(&f.laplace, step);
            walk.log_uniforms[update] = log(hem_uniform(&random));
            const double next[N] = {plain[0] + step[0], plain[1] + step[1]};
            if (walk.log_uniforms[update] <
                gradient_of(&f.law, next, gradient) - gradient_of(&f.law, plain, gradient))
                memcpy(plain, next, sizeof next);
        }
        f.target.lanes = 2 + i % 3;
        hem_walk_run(&walk, f.point);
        assert_memory_equal(f.point, plain, sizeof plain);
        memcpy(f.draws + i * N, f.point, sizeof f.point);
    }
    check_moments(&f);
}

int main(void)
{
    gsl_set_error_handler_off();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_approximation_of_a_normal_is_exact),
        cmocka_unit_test(independence_proposals_keep_the_target),
        cmocka_unit_test(nuts_keeps_the_target_and_bounces),
        cmocka_unit_test(nuts_tells_why_a_trajectory_ended),
        cmocka_unit_test(a_capped_force_keeps_the_target),
        cmocka_unit_test(warm_up_learns_the_metric),
        cmocka_unit_test(a_walk_is_the_same_with_any_number_of_lanes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
