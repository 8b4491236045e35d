/* The kernels of every SIMD level against the plain likelihood. */
#include "support/unit.h"

#include <stdio.h>
#include <string.h>

#include "model/density/pointwise.h"
#include "model/density/posterior.h"
#include "support/plain.h"
#include "support/study.h"

extern const hem_kernels eight_lane_kernels;

enum { WIDTH = 8, N_POINTS = 11 };

typedef struct {
    study study;
    plain plain;
    hem_posterior posterior;
    hem_random random;
} fixture;

/* The levels of this processor, and then the eight-lane source. */
static size_t n_levels(void)
{
    return (size_t)hem_simd_best() + 2;
}

static void use_level(fixture *f, size_t level, int threads)
{
    hem_error error;
    for (size_t part = 0; part < f->study.model.n_parts; part++) {
        hem_density *density = f->posterior.densities + part;
        hem_density_free(density);
        density->threads = threads;
        density->kernels =
            level + 1 == n_levels() ? &eight_lane_kernels : hem_kernels_of((hem_simd)level);
    }
    assert_ok(hem_posterior_ready(&f->posterior, &error));
}

static void open_fixture(fixture *f, study_shape shape, size_t family, hem_link link)
{
    const char *memory = shape.seed % 2 ? "(half_life=9h)" : "";
    char ini[512];
    snprintf(
        ini, sizeof ini,
        "[data]\nwindow = 20h\nlead_in = 5h\n[selection]\nterms = send, intercept, same(team), "
        "sender(age), indegree%s, outdegree, sibling\n[timing]\nterms = intercept, "
        "node(team=red), outdegree, pm, log1p(indegree%s)\nfamily = %s\nlink = %s\n",
        memory, memory, hem_families[family].name, hem_link_names[link]);
    hem_error error;
    study_init(&f->study, shape, ini);
    const hem_model *model = &f->study.model;
    assert_ok(plain_init(&f->plain, model, hem_model_span(model, &f->study.log.events), &error));
    assert_ok(
        hem_posterior_init(&f->posterior, model, (hem_posterior_options){.threads = 1}, &error));
    assert_ok(hem_posterior_observe(&f->posterior, 1, NULL, &error));
    hem_random_init(&f->random, (hem_stream){.seed = shape.seed, .chain = 1});
}

static void close_fixture(fixture *f)
{
    hem_posterior_free(&f->posterior);
    plain_free(&f->plain);
    study_free(&f->study);
}

static void draw_points(fixture *f, hem_part part, double spread, double *points)
{
    const hem_model *model = &f->study.model;
    const size_t n = model->parameters.dimensions[part], n_terms = model->terms[part].terms.n;
    const bool positive = part == HEM_TIMING && model->link != HEM_LOG_LINK;
    for (size_t i = 0; i < N_POINTS * n; i++) {
        points[i] = hem_normal(&f->random) * (i % n < n_terms ? spread : fmin(2 * spread, 4));
        if (positive && i % n < n_terms)
            points[i] = exp(fmax(fmin(points[i], 100), -708)); /* no subnormal numbers */
    }
}

/* Likelihoods beyond this are refused by any chain, and overflow in either implementation. */
static void assert_same_likelihood(double fast, double slow)
{
    if (!(slow > -1e250))
        assert_true(fast < -1e250 || isnan(slow));
    else
        assert_near(fast, slow, 1e-11 * (1 + fabs(slow)));
}

static void check_values(fixture *f, hem_part part, double spread)
{
    hem_density *density = f->posterior.densities + part;
    double points[N_POINTS * WIDTH], values[N_POINTS], gradient[WIDTH];
    draw_points(f, part, spread, points);
    hem_density_log_likelihoods(density, N_POINTS, points, values);
    for (size_t i = 0; i < N_POINTS; i++) {
        const double *point = points + i * density->dimension;
        const double slow = plain_log_likelihood(&f->plain, part, point);
        assert_same_likelihood(values[i], slow);
        assert_same_likelihood(hem_density_gradient(density, point, gradient),
                               slow +
                                   hem_log_prior(&density->model->parameters, part, point, NULL));
    }
}

static void check_gradients(fixture *f, hem_part part, double spread)
{
    hem_density *density = f->posterior.densities + part;
    double points[N_POINTS * WIDTH], gradient[WIDTH];
    draw_points(f, part, spread, points);
    for (double *point = points; point < points + 3 * density->dimension;
         point += density->dimension) {
        const double value = hem_density_gradient(density, point, gradient), h = 1e-6;
        for (size_t i = 0; i < density->dimension; i++) {
            const double kept = point[i];
            double sides[2];
            for (int side = 0; side < 2; side++) {
                point[i] = kept + (side ? h : -h);
                hem_density_values(density, 1, point, sides + side);
            }
            point[i] = kept;
            /* Rounding in the values is 1e-14 of them at worst, and is divided by h. */
            assert_near(gradient[i], (sides[1] - sides[0]) / (2 * h),
                        1e-6 * fabs(gradient[i]) + 1e-14 * (1 + fabs(value)) / h);
        }
    }
}

static void for_each_model(void (*check)(fixture *, hem_part, double), double spread, bool absences)
{
    for (uint64_t i = 0; i < 3 * HEM_N_FAMILIES; i++) {
        fixture f;
        open_fixture(&f,
                     (study_shape){i, 4 + 3 * i, 90, (hem_direction)(i / 2 % 2), absences, false},
                     i % HEM_N_FAMILIES, (hem_link)(i / HEM_N_FAMILIES));
        for (size_t level = 0; level < n_levels(); level++) {
            use_level(&f, level, 1);
            check(&f, HEM_SELECTION, spread);
            check(&f, HEM_TIMING, spread);
        }
        close_fixture(&f);
    }
}

TEST(values_match_the_plain_likelihood)
{
    for_each_model(check_values, 0.3, false);
    for_each_model(check_values, 0.3, true);
}

TEST(extreme_values_match_too)
{
    for_each_model(check_values, 5, false);
    for_each_model(check_values, 60, false);
    for_each_model(check_values, 2000, false);
}

TEST(gradients_match_finite_differences)
{
    for_each_model(check_gradients, 0.3, false);
    for_each_model(check_gradients, 0.3, true);
}

TEST(extreme_selection_gradients_match_too)
{
    fixture f;
    open_fixture(&f, (study_shape){3, 12, 60, HEM_TO_RECEIVERS, true, false}, 0, HEM_LOG_LINK);
    for (size_t level = 0; level < n_levels(); level++) {
        use_level(&f, level, 1);
        check_gradients(&f, HEM_SELECTION, 300);
    }
    close_fixture(&f);
}

TEST(a_mean_that_is_not_positive_has_no_density)
{
    fixture f;
    open_fixture(&f, (study_shape){2, 8, 40, HEM_TO_RECEIVERS, false, false}, 1, HEM_INVERSE_LINK);
    const double points[] = {1, 0, -0.001, 0, 0, 1, 0, -1, 0, 0, NAN, 0, 0, 0, 0};
    double values[3], gradient[WIDTH];
    for (size_t level = 0; level < n_levels(); level++) {
        use_level(&f, level, 1);
        hem_density_values(f.posterior.densities + HEM_TIMING, 3, points, values);
        assert_true(isfinite(values[0]) && values[1] == -INFINITY && values[2] == -INFINITY);
        assert_true(hem_density_gradient(f.posterior.densities + HEM_TIMING, points + 5,
                                         gradient) == -INFINITY);
    }
    close_fixture(&f);
}

static void check_bits(fixture *f, hem_part part, size_t level)
{
    hem_density *density = f->posterior.densities + part;
    double points[N_POINTS * WIDTH], together[N_POINTS], alone[N_POINTS],
        gradient[2][WIDTH] = {{0}};
    draw_points(f, part, 0.4, points);
    points[density->dimension] = 700; /* an extreme neighbour */
    use_level(f, level, 1);
    assert_true(density->laid.chunks.n > 2);
    for (size_t i = 0; i < N_POINTS; i++)
        hem_density_values(density, 1, points + i * density->dimension, alone + i);
    hem_density_gradient(density, points, gradient[0]);
    use_level(f, level, 3);
    hem_density_values(density, N_POINTS, points, together);
    hem_density_gradient(density, points, gradient[1]);
    assert_memory_equal(together, alone, sizeof alone);
    assert_memory_equal(gradient[0], gradient[1], sizeof gradient[0]);
    assert_same_likelihood(alone[0],
                           plain_log_likelihood(&f->plain, part, points) +
                               hem_log_prior(&density->model->parameters, part, points, NULL));
}

TEST(bits_depend_on_neither_lane_nor_threads)
{
    for (size_t family = 0; family < HEM_N_FAMILIES; family++) {
        fixture f;
        open_fixture(&f, (study_shape){1, 60, 400, HEM_TO_RECEIVERS, false, false}, family,
                     HEM_LOG_LINK);
        for (size_t level = 0; level < n_levels(); level++) {
            check_bits(&f, HEM_SELECTION, level);
            check_bits(&f, HEM_TIMING, level);
        }
        close_fixture(&f);
    }
}

TEST(each_step_matches_the_plain_likelihood)
{
    fixture f;
    open_fixture(&f, (study_shape){4, 9, 60, HEM_FROM_SENDERS, true, false}, 2, HEM_LOG_LINK);
    const hem_model *model = &f.study.model;
    const double parameters[] = {0.2, -1, 0.5, 0.1, 0.1, -0.2, 0.05, 2, 0.3, -0.1, 0.4, -0.2, 0.7};
    hem_error error;
    hem_pointwise *pointwise;
    assert_ok(hem_pointwise_new(&pointwise, model, hem_simd_best(), 1, parameters, &error));
    for (size_t step = 1; step < 60; step += 1 + step % 2) {
        double values[HEM_N_SCORED_PARTS], point[WIDTH];
        plain one;
        assert_ok(hem_pointwise_step(pointwise, step, values, &error));
        assert_ok(plain_init(&one, model, (hem_span){step, step + 1}, &error));
        for (hem_part part = HEM_SELECTION; part <= HEM_TIMING; part++) {
            hem_point_of_values(&model->parameters, part, parameters, point);
            assert_same_likelihood(values[part], plain_log_likelihood(&one, part, point));
        }
        plain_free(&one);
    }
    hem_pointwise_free(pointwise);
    close_fixture(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_match_the_plain_likelihood),
        cmocka_unit_test(extreme_values_match_too),
        cmocka_unit_test(gradients_match_finite_differences),
        cmocka_unit_test(extreme_selection_gradients_match_too),
        cmocka_unit_test(a_mean_that_is_not_positive_has_no_density),
        cmocka_unit_test(bits_depend_on_neither_lane_nor_threads),
        cmocka_unit_test(each_step_matches_the_plain_likelihood),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
