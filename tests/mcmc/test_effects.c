/* The standard coordinates of random effects, at thousands of levels. */
#include "support/unit.h"

#include <gsl/gsl_randist.h>
#include <string.h>

#include "base/random.h"
#include "mcmc/effects/effects.h"
#include "model/kernels/kernels.h"

/* A point is an intercept, a log sd and the effects; standard coordinates have the sd last. */
enum { N_LEVELS = 3000, DIMENSION = N_LEVELS + 2 };

/* Poisson counts, most of which are 0. */
typedef struct {
    double counts[N_LEVELS];
    hem_target target;
    hem_coordinates coordinates;
    double standard[DIMENSION], point[DIMENSION], other[DIMENSION];
    hem_random random;
    hem_arena arena;
} fixture;

static double gradient_of(void *context, const double *x, double *gradient)
{
    const fixture *f = context;
    const double precision = exp(-2 * x[1]);
    double value = -x[0] * x[0] / 2 + (1 - N_LEVELS) * x[1] - 1 / (2 * precision);
    gradient[0] = -x[0];
    gradient[1] = 1 - N_LEVELS - 1 / precision;
    for (size_t i = 0; i < N_LEVELS; i++) {
        const double effect = x[2 + i], mean = exp(x[0] + effect);
        value += f->counts[i] * (x[0] + effect) - mean - precision * effect * effect / 2;
        gradient[0] += f->counts[i] - mean;
        gradient[1] += precision * effect * effect;
        gradient[2 + i] = f->counts[i] - mean - precision * effect;
    }
    return value;
}

static void values_of(void *context, size_t n, const double *points, double *values)
{
    static double gradient[DIMENSION];
    for (size_t i = 0; i < n; i++)
        values[i] = gradient_of(context, points + i * DIMENSION, gradient);
}

static void open_fixture(fixture *f)
{
    *f = (fixture){
        .target = {
            .dimension = DIMENSION, .context = f, .values = values_of, .gradient = gradient_of}};
    hem_random_init(&f->random, (hem_stream){.seed = 1});
    for (size_t i = 0; i < N_LEVELS; i++)
        f->counts[i] = gsl_ran_poisson(&f->random.gsl, exp(1.5 * hem_normal(&f->random) - 1));
    const hem_effect_term term = {
        .first = 2, .n = N_LEVELS, .sd_place = 1, .sd_prior = 1, .separable = true, .skewed = true};
    const hem_effects_setting setting = {.target = &f->target,
                                         .n_fixed = 1,
                                         .n_terms = 1,
                                         .terms = &term,
                                         .vectors = hem_kernels_portable.vectors};
    hem_effects *effects = hem_effects_new(&setting, &f->arena);
    for (size_t i = 0; i < DIMENSION; i++)
        f->other[i] = i == 0 ? N_LEVELS : 1;
    hem_effects_fit(effects, f->point, f->other);
    f->coordinates = hem_effects_coordinates(effects, true, 0);
    for (size_t i = 0; i < DIMENSION; i++)
        f->standard[i] = hem_normal(&f->random);
}

static double map(fixture *f, double *point)
{
    return f->coordinates.from_standard(f->coordinates.target.context, f->standard, point);
}

TEST(a_point_maps_back_to_its_standard_coordinates)
{
    static fixture f;
    open_fixture(&f);
    map(&f, f.point);
    f.coordinates.to_standard(f.coordinates.target.context, f.point, f.other);
    for (size_t i = 0; i < DIMENSION; i++)
        assert_near(f.other[i], f.standard[i], 1e-9);
    hem_arena_free(&f.arena);
}

/* With the sd first the map is triangular, and its Jacobian is the product of the diagonal. No
 * effect depends on another, so one difference serves them all. */
static double measure_log_jacobian(fixture *f)
{
    const double h = 1e-6;
    const size_t firsts[] = {0, 1, DIMENSION - 1, DIMENSION};
    double sum = 0;
    map(f, f->point);
    for (size_t group = 0; group < 3; group++) {
        for (size_t i = firsts[group]; i < firsts[group + 1]; i++)
            f->standard[i] += h;
        map(f, f->other);
        for (size_t i = firsts[group]; i < firsts[group + 1]; i++) {
            const size_t place = group == 0 ? 0 : group == 1 ? i + 1 : 1;
            sum += log((f->other[place] - f->point[place]) / h);
            f->standard[i] -= h;
        }
    }
    return sum;
}

/* The product of the levels' factors then leaves the range that one log is taken of. */
TEST(the_jacobian_holds_where_the_sd_is_far_from_its_centre)
{
    static fixture f;
    open_fixture(&f);
    f.standard[DIMENSION - 1] = 0;
    const double at_centre = map(&f, f.point), constant = at_centre - measure_log_jacobian(&f);
    for (int far = -12; far <= 12; far += 24) {
        f.standard[DIMENSION - 1] = far;
        const double log_jacobian = map(&f, f.point);
        assert_true(fabs(log_jacobian - at_centre) > log(1e100));
        assert_near(log_jacobian - measure_log_jacobian(&f), constant, 1e-3);
    }
    hem_arena_free(&f.arena);
}

TEST(the_gradient_matches_finite_differences)
{
    static fixture f;
    open_fixture(&f);
    const hem_target *target = &f.coordinates.target;
    const size_t places[] = {0, 1, 2, N_LEVELS, DIMENSION - 1};
    target->gradient(target->context, f.standard, f.other);
    for (const size_t *place = places; place < places + sizeof places / sizeof *places; place++) {
        const double h = 1e-4;
        double ahead, behind;
        f.standard[*place] += h;
        target->values(target->context, 1, f.standard, &ahead);
        f.standard[*place] -= 2 * h;
        target->values(target->context, 1, f.standard, &behind);
        f.standard[*place] += h;
        assert_near(f.other[*place], (ahead - behind) / (2 * h), 1e-5);
    }
    hem_arena_free(&f.arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_point_maps_back_to_its_standard_coordinates),
        cmocka_unit_test(the_jacobian_holds_where_the_sd_is_far_from_its_centre),
        cmocka_unit_test(the_gradient_matches_finite_differences),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
