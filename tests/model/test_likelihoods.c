/* Models beyond the paper's: every SIMD level's kernels against each other, against the sum of the
 * steps, and against finite differences. tests/e2e/test_definitions.py ties the steps to the
 * definitions. */
#include "support/unit.h"

#include "model/density/pointwise.h"
#include "model/density/posterior.h"
#include "model/likelihoods/members/design.h"
#include "model/likelihoods/sizes/design.h"
#include "support/study.h"

extern const hem_kernels eight_lane_kernels;

enum { N_POINTS = 9, MOST_DERIVATIVES = 40 };

#define SETS                                                                          \
    "[selection]\nsets = size_first\nterms = send(half_life=9h), same(team), reply, " \
    "any(same_set(window=all)), log1p(same_group), same_set*hyperedge_size, "         \
    "random(receiver)*send, "                                                         \
    "random(dyad)*log1p(receive)\n"
#define SIZES \
    "[size]\nterms = single, size, everyone, same_size, log_size*outdegree, random(node)*single\n"
#define INDEPENDENT                                                                         \
    "[selection]\nterms = intercept, send, sender(age), random(sender), random(receiver), " \
    "random(pair), random(sender(team))*indegree\n"
#define RACE "[timing]\nterms = intercept, pm, outdegree, random(node), random(hour)*node(age)\n"
#define HAZARD                                                                           \
    "[timing]\nclock = continuous\nfamily = exponential\nterms = intercept, weekend, "   \
    "any(activity(window=2h)), log1p(indegree(window=5h)), node(age)*pm, random(node), " \
    "random(hour), random(node(team))*outdegree\n"

static const char *const models[] = {
    SETS SIZES RACE "family = lognormal\n",    SETS "clock = continuous\n" SIZES HAZARD,
    INDEPENDENT RACE "family = gamma\n",       INDEPENDENT RACE "family = weibull\n",
    INDEPENDENT RACE "family = exponential\n", INDEPENDENT "clock = continuous\n" HAZARD,
};

typedef struct {
    study study;
    hem_posterior posterior;
    hem_random random;
    hem_arena arena;
    double *values; /* [N_POINTS][n_values] */
    double *points[HEM_MAX_PARTS];
} fixture;

static void open_fixture(fixture *f, study_shape shape, const char *model_text, double spread)
{
    hem_error error;
    *f = (fixture){0};
    study_init(&f->study, shape,
               hem_arena_format(&f->arena, "[data]\nwindow = 20h\nlead_in = 5h\n%s", model_text));
    const hem_model *model = &f->study.model;
    const hem_parameters *table = &model->parameters;
    assert_ok(
        hem_posterior_init(&f->posterior, model, (hem_posterior_options){.threads = 1}, &error));
    assert_ok(hem_posterior_observe(&f->posterior, 1, NULL, &error));
    hem_random_init(&f->random, (hem_stream){.seed = shape.seed, .chain = 1});
    f->values = hem_new(&f->arena, table->n_values * N_POINTS, double);
    for (hem_part part = 0; part < model->n_parts; part++) {
        const size_t n = table->dimensions[part];
        double *points = f->points[part] = hem_new(&f->arena, n * N_POINTS, double);
        for (size_t i = 0; i < n * N_POINTS; i++)
            points[i] = hem_normal(&f->random) *
                        (part != HEM_TIMING && i % n < model->terms[part].terms.n ? spread : 0.2);
        for (size_t i = 0; i < N_POINTS; i++)
            hem_values_of_point(table, part, points + i * n, f->values + i * table->n_values);
    }
}

static void widen_effects(fixture *f, hem_part part, double factor)
{
    const hem_model *model = &f->study.model;
    const hem_parameters *table = &model->parameters;
    const size_t n = table->dimensions[part];
    for (size_t p = 0; p < N_POINTS; p++) {
        for (size_t i = hem_model_first_effect(model, part); i < n; i++)
            f->points[part][p * n + i] *= factor;
        hem_values_of_point(table, part, f->points[part] + p * n, f->values + p * table->n_values);
    }
}

static void close_fixture(fixture *f)
{
    hem_posterior_free(&f->posterior);
    study_free(&f->study);
    hem_arena_free(&f->arena);
}

/* The levels of this processor, and then the eight-lane source. False beyond those. */
static bool use_level(fixture *f, size_t level, int threads)
{
    const size_t best = hem_simd_best();
    hem_error error;
    if (level > best + 1)
        return false;
    for (size_t part = 0; part < f->study.model.n_parts; part++) {
        hem_density *density = f->posterior.densities + part;
        hem_density_free(density);
        density->threads = threads;
        density->kernels = level > best ? &eight_lane_kernels : hem_kernels_of((hem_simd)level);
    }
    assert_ok(hem_posterior_ready(&f->posterior, &error));
    return true;
}

static void sum_steps(fixture *f, double sums[HEM_N_SCORED_PARTS][N_POINTS])
{
    const hem_model *model = &f->study.model;
    const hem_span span = hem_model_span(model, &f->study.log.events);
    hem_error error;
    hem_pointwise *pointwise;
    assert_ok(hem_pointwise_new(&pointwise, model, (hem_simd)0, N_POINTS, f->values, &error));
    for (size_t step = span.first; step < span.end; step++) {
        double values[HEM_N_SCORED_PARTS * N_POINTS];
        assert_ok(hem_pointwise_step(pointwise, step, values, &error));
        for (size_t i = 0; i < HEM_N_SCORED_PARTS * N_POINTS; i++)
            sums[i / N_POINTS][i % N_POINTS] += values[i];
    }
    hem_pointwise_free(pointwise);
}

static void check_values(fixture *f)
{
    double expected[HEM_N_SCORED_PARTS][N_POINTS] = {{0}};
    sum_steps(f, expected);
    for (size_t level = 0; use_level(f, level, 1); level++) {
        double found[HEM_N_SCORED_PARTS][N_POINTS] = {{0}};
        for (hem_part part = 0; part < f->study.model.n_parts; part++) {
            hem_density *density = f->posterior.densities + part;
            double values[N_POINTS], *gradient = hem_new(&f->arena, density->dimension, double);
            hem_density_log_likelihoods(density, N_POINTS, f->points[part], values);
            for (size_t i = 0; i < N_POINTS; i++) {
                const double *point = f->points[part] + i * density->dimension;
                assert_true(isfinite(values[i]));
                assert_near(hem_density_likelihood_gradient(density, point, gradient), values[i],
                            1e-11 * (1 + fabs(values[i])));
                found[hem_parts[part].scored_with][i] += values[i];
            }
        }
        for (size_t part = 0; part < HEM_N_SCORED_PARTS; part++)
            for (size_t i = 0; i < N_POINTS; i++)
                assert_near(found[part][i], expected[part][i], 1e-11 * fabs(expected[part][i]));
    }
}

static void check_gradient(fixture *f, hem_part part)
{
    hem_density *density = f->posterior.densities + part;
    const size_t n = density->dimension;
    double *point = f->points[part], *gradient = hem_new(&f->arena, n, double);
    const double value = hem_density_gradient(density, point, gradient), h = 1e-6;
    /* All coefficients and sds come first, and then a sample of the effects. */
    for (size_t i = 0; i < n; i += i < MOST_DERIVATIVES / 2 ? 1 : 1 + 2 * n / MOST_DERIVATIVES) {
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

static void check_gradients(fixture *f)
{
    for (size_t level = 0; use_level(f, level, 1); level++)
        for (hem_part part = 0; part < f->study.model.n_parts; part++)
            check_gradient(f, part);
}

static void check_bits(fixture *f)
{
    for (hem_part part = 0; part < f->study.model.n_parts; part++) {
        hem_density *density = f->posterior.densities + part;
        const size_t n = density->dimension;
        double together[N_POINTS], alone[N_POINTS], *gradient = hem_new(&f->arena, 2 * n, double);
        for (size_t level = 0; use_level(f, level, 1); level++) {
            for (size_t i = 0; i < N_POINTS; i++)
                hem_density_values(density, 1, f->points[part] + i * n, alone + i);
            hem_density_gradient(density, f->points[part], gradient);
            use_level(f, level, 3);
            hem_density_values(density, N_POINTS, f->points[part], together);
            hem_density_gradient(density, f->points[part], gradient + n);
            assert_memory_equal(together, alone, sizeof alone);
            assert_memory_equal(gradient, gradient + n, n * sizeof *gradient);
        }
    }
}

static void for_each_model(void (*check)(fixture *), study_shape shape, double spread)
{
    for (size_t m = 0; m < sizeof models / sizeof *models; m++) {
        fixture f;
        shape.seed++;
        shape.direction = (hem_direction)(shape.seed % 2);
        open_fixture(&f, shape, models[m], spread);
        check(&f);
        close_fixture(&f);
    }
}

/* Few nodes make sets repeat, and many make them large. */
static const study_shape shapes[] = {
    {.seed = 0, .n_nodes = 5, .n_steps = 120},
    {.seed = 11, .n_nodes = 8, .n_steps = 120, .absences = true},
    {.seed = 20, .n_nodes = 45, .n_steps = 40, .absences = true, .large_sets = true},
};
enum { N_SHAPES = sizeof shapes / sizeof *shapes };

TEST(every_kernel_gives_the_sum_of_the_steps)
{
    for (size_t s = 0; s < N_SHAPES; s++) {
        for_each_model(check_values, shapes[s], 0.4);
        for_each_model(check_values, shapes[s], 30);
    }
}

TEST(gradients_match_finite_differences)
{
    for (size_t s = 0; s < N_SHAPES; s++) {
        for_each_model(check_gradients, shapes[s], 0.4);
        for_each_model(check_gradients, shapes[s], 30);
    }
}

/* The sum of the steps has a row for every size. In the last case, the effects are so wide that
 * tilts lie beyond the reach of the series. */
TEST(tilted_profiles_give_what_whole_ones_do)
{
    static const char model[] =
        "[selection]\nsets = size_first\nterms = reply\n[size]\nterms = single, log_size, "
        "log_size*log_size, everyone, same_size, log_size*node(team=red), random(node)*single, "
        "random(node)*log_size, random(node(team))*log_size*node(age)\n"
        "[timing]\nterms = intercept\n";
    static const double spreads[][2] = {{0.1, 1}, {0.4, 1}, {30, 1}, {0.4, 30}};
    for (size_t i = 0; i < sizeof spreads / sizeof *spreads; i++) {
        fixture f;
        const study_shape shape = {.seed = i, .n_nodes = 150, .n_steps = 150, .absences = i == 1};
        open_fixture(&f, shape, model, spreads[i][0]);
        const hem_sizes_design *design = (hem_sizes_design *)*f.posterior.designs[HEM_SIZE];
        size_t n_tilted = 0;
        for (size_t p = 0; p < design->profiles.n; p++)
            n_tilted += design->profiles.at[p].is_tilted;
        assert_true(n_tilted > 50);
        widen_effects(&f, HEM_SIZE, spreads[i][1]);
        check_values(&f);
        check_gradients(&f);
        check_bits(&f);
        close_fixture(&f);
    }
}

/* The sum of the steps has an entry for every candidate. A wide spread cancels the pool's digits.
 */
TEST(pools_of_strangers_give_what_entries_do)
{
    static const char model[] =
        "[selection]\nsets = size_first\nterms = send(half_life=9h), same(team), reply, "
        "log1p(indegree), any(same_set(window=all)), send*outdegree, random(receiver)\n"
        "[timing]\nterms = intercept\n";
    static const double spreads[] = {0.4, 0.4, 3, 30};
    for (size_t i = 0; i < sizeof spreads / sizeof *spreads; i++) {
        fixture f;
        const study_shape shape = {.seed = i, .n_nodes = 280, .n_steps = 90, .absences = i == 1};
        open_fixture(&f, shape, model, spreads[i]);
        const hem_members_design *design =
            (hem_members_design *)*f.posterior.designs[HEM_SELECTION];
        size_t n_several = 0, n_in_second_pool = 0;
        for (const hem_members_event *e = design->events.at;
             e < design->events.at + design->events.n; e++) {
            n_several += e->is_pooled && e->size > 1;
            n_in_second_pool += e->pool == 1;
        }
        assert_true(n_several > 20 && n_in_second_pool > 10);
        check_values(&f);
        for (size_t level = 0; use_level(&f, level, 1); level++)
            check_gradient(&f, HEM_SELECTION);
        check_bits(&f);
        close_fixture(&f);
    }
}

TEST(bits_depend_on_neither_lane_nor_threads)
{
    for_each_model(check_bits, (study_shape){.n_nodes = 40, .n_steps = 500}, 0.4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kernel_gives_the_sum_of_the_steps),
        cmocka_unit_test(gradients_match_finite_differences),
        cmocka_unit_test(tilted_profiles_give_what_whole_ones_do),
        cmocka_unit_test(pools_of_strangers_give_what_entries_do),
        cmocka_unit_test(bits_depend_on_neither_lane_nor_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
