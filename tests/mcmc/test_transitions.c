/* Transitions on targets whose moments are known. */
#include "support/unit.h"

#include <gsl/gsl_errno.h>
#include <string.h>

#include "base/linear.h"
#include "mcmc/independence.h"
#include "mcmc/nuts.h"
#include "mcmc/walk.h"
#include "stats/diagnostics.h"

enum { N = 2, DRAWS = 40 * HEM_TRACE_LENGTH };

/* u = x[0] / scale has the law below, and x[1] - 3 u is a standard normal. */
typedef enum { NORMAL, LOG_GAMMA, HALF_NORMAL } shape;
static const double scale = 1e-6, gamma_shape = 2;

static double gradient_of(void *context, const double *x, double *gradient)
{
    const shape law = *(const shape *)context;
    const double u = x[0] / scale, v = x[1] - 3 * u;
    gradient[0] = ((law == LOG_GAMMA ? gamma_shape - exp(u) : -u) + 3 * v) / scale;
    gradient[1] = -v;
    if (law == HALF_NORMAL && u <= 0)
        return -INFINITY;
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
    f->target =
        (hem_target){N, 4, 1, &f->law, values_of, gradient_of, law == HALF_NORMAL ? wall_of : NULL};
    f->laplace = hem_laplace_new(N, &f->arena);
    f->draws = hem_new(&f->arena, double, DRAWS *N);
    f->laplace.centre[0] = 5 * scale;
    f->laplace.centre[1] = -40;
    const shape searched = law == HALF_NORMAL ? NORMAL : law;
    hem_target search = f->target;
    search.context = (void *)&searched;
    hem_laplace_fit(&f->laplace, &search, (const double[]){1e3 / (scale * scale), 0.01});
    f->point[0] = scale;
}

/* The mean and second moment of u and v, each within five Monte Carlo errors. */
static void check_moments(fixture *f)
{
    const double digamma = 0.42278433509846714, trigamma = 0.64493406684822644;
    const double means[] = {0, digamma, sqrt(2 / M_PI)},
                 squares[] = {1, trigamma + digamma * digamma, 1};
    const double expected[] = {means[f->law], squares[f->law], 0, 1};
    hem_diagnoser *diagnoser = hem_diagnoser_new(&f->arena, 1, DRAWS);
    double *values = hem_new(&f->arena, double, DRAWS);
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
            assert_int_equal(hem_independence_suits(&kernel, &trace), law == NORMAL);
        for (; trace.stream.iteration < DRAWS; trace.stream.iteration += trace.n) {
            trace.points = f.draws + trace.stream.iteration * N;
            hem_independence_run(&kernel, f.point, &trace);
        }
        check_moments(&f);
    }
}

TEST(nuts_keeps_the_target_and_bounces)
{
    for (shape law = NORMAL; law <= HALF_NORMAL; law++) {
        fixture f;
        open_fixture(&f, law);
        hem_nuts *nuts = hem_nuts_new(&f.target, &f.laplace, 10, &f.arena);
        hem_random random;
        hem_random_init(&random, (hem_stream){.seed = law});
        for (size_t i = 0; i < DRAWS; i++) {
            assert_false(hem_nuts_move(nuts, 0.5, &random, f.point).diverged);
            memcpy(f.draws + i * N, f.point, sizeof f.point);
        }
        assert_true(law != NORMAL || hem_nuts_move(nuts, 100, &random, f.point).diverged);
        check_moments(&f);
    }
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
        cmocka_unit_test(a_walk_is_the_same_with_any_number_of_lanes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
