/* Long logs: their pieces against one design, the tree of sums for any number of shards, and the
 * race's expansion against its exact kernel. */
#include "support/unit.h"

#include <stdio.h>
#include <string.h>

#include "mcmc/sampler.h"
#include "support/study.h"

enum { N_POINTS = 9 };

static const char *const models[] = {
    "[selection]\nterms = intercept, log1p(send(half_life=9h)), same(team), indegree, reply\n"
    "[timing]\nterms = intercept, pm, outdegree, just_sent, node(age), random(node)\n",
    "[selection]\nsets = size_first\nclock = continuous\nterms = send(half_life=9h), together, "
    "log1p(same_group), random(dyad)\n[size]\nterms = single, same_size, log_size*outdegree\n"
    "[timing]\nclock = continuous\nfamily = exponential\nterms = intercept, weekend, "
    "log1p(indegree(window=5h)), node(age)*pm, random(hour)\n",
};

static void observe(hem_posterior *posterior, const hem_model *model, int threads)
{
    hem_error error;
    const hem_posterior_options options = {hem_simd_best(), .threads = threads};
    assert_ok(hem_posterior_init(posterior, model, options, &error));
    assert_ok(hem_posterior_observe(posterior, 1, NULL, &error));
}

static void condition_whole(hem_posterior *posterior, const hem_model *model)
{
    hem_error error;
    hem_histories histories;
    const hem_posterior_options options = {hem_simd_best(), .threads = 1};
    assert_ok(hem_posterior_init(posterior, model, options, &error));
    assert_ok(hem_histories_init(&histories, model, &model->log->events, &error));
    assert_ok(hem_posterior_condition(posterior, &histories,
                                      hem_model_span(model, &model->log->events), &error));
    hem_histories_free(&histories);
}

/* The points' values, and then the first one's gradient. */
static double *score(hem_density *density, const double *points, hem_arena *arena)
{
    double *results = hem_new(arena, N_POINTS + density->dimension, double);
    hem_density_values(density, N_POINTS, points, results);
    hem_density_gradient(density, points, results + N_POINTS);
    return results;
}

static void compare_part(hem_posterior ways[3], hem_part part, hem_random *random)
{
    hem_arena arena = {0};
    const size_t n = ways->densities[part].dimension;
    double *points = hem_new(&arena, n * N_POINTS, double);
    for (size_t i = 0; i < n * N_POINTS; i++)
        points[i] = 0.1 * hem_normal(random);
    const double *whole = score(ways[0].densities + part, points, &arena),
                 *alone = score(ways[1].densities + part, points, &arena),
                 *threaded = score(ways[2].densities + part, points, &arena);
    assert_memory_equal(alone, threaded, (N_POINTS + n) * sizeof *alone);
    for (size_t i = 0; i < N_POINTS + n; i++)
        assert_near(alone[i], whole[i], 1e-11 * (fabs(whole[0]) + fabs(whole[i])));
    hem_arena_free(&arena);
}

TEST(pieces_give_the_whole_and_the_same_bits_on_any_threads)
{
    for (uint64_t m = 0; m < 2 * sizeof models / sizeof *models; m++) {
        char ini[1024];
        snprintf(ini, sizeof ini, "[data]\nwindow = 20h\nlead_in = 5h\n%s", models[m / 2]);
        study s;
        study_init(&s, (study_shape){m, 9, 17000, (hem_direction)(m % 2), true, false}, ini);
        hem_posterior ways[3];
        condition_whole(ways, &s.model);
        observe(ways + 1, &s.model, 1);
        observe(ways + 2, &s.model, 3);
        assert_true(ways[1].pieces.n >= 8);
        hem_random random;
        hem_random_init(&random, (hem_stream){.seed = m});
        for (hem_part part = 0; part < s.model.n_parts; part++)
            compare_part(ways, part, &random);
        for (size_t way = 0; way < 3; way++)
            hem_posterior_free(ways + way);
        study_free(&s);
    }
}

/* Shards take turns here. The first round gathers what each offers, and the second hands it out. */
enum { MOST_LEAVES = 32 };

typedef struct {
    bool gathering;
    double total[MOST_LEAVES];
} exchange;

static void sum_in_turns(const void *context, double *values, size_t n)
{
    exchange *all = *(exchange *const *)context;
    for (size_t i = 0; i < n; i++) {
        all->total[i] += all->gathering ? values[i] : 0;
        values[i] = all->total[i];
    }
}

static double add_leaves(const double *leaves, size_t n, hem_shard shard)
{
    const hem_pieces pieces = hem_pieces_of(n, shard);
    double rows[2 * MOST_LEAVES];
    assert_true(hem_pieces_rows(&pieces) <= sizeof rows / sizeof *rows);
    memcpy(rows, leaves + pieces.first, pieces.n_own * sizeof *rows);
    return *hem_pieces_add(&pieces, rows, 1);
}

TEST(a_sum_has_the_same_bits_for_any_number_of_shards)
{
    hem_random random;
    hem_random_init(&random, (hem_stream){.seed = 1});
    for (size_t trial = 0; trial < 120; trial++) {
        const size_t n = (size_t)1 << trial % 6;
        double leaves[MOST_LEAVES], plain = 0, size = 0;
        for (size_t i = 0; i < n; i++) {
            plain += leaves[i] = hem_normal(&random) * exp(3 * hem_normal(&random));
            size += fabs(leaves[i]);
        }
        const double alone = add_leaves(leaves, n, (hem_shard){0});
        assert_near(alone, plain, 1e-14 * size);
        for (size_t count = 2; count <= n + 3; count++) {
            exchange all = {.gathering = true}, *context = &all;
            for (size_t turn = 0; turn < 2 * count; turn++) {
                all.gathering = turn < count;
                const double sum = add_leaves(
                    leaves, n, (hem_shard){turn % count, count, sum_in_turns, NULL, &context});
                assert_true(all.gathering || sum == alone);
            }
        }
    }
}

static size_t count_expanded(const hem_density *density)
{
    size_t n = 0;
    for (size_t chunk = 0; chunk < density->laid.chunks.n; chunk++)
        n += density->laid.chunks.at[chunk].expansion != NULL;
    return n;
}

/* Returns whether the expansion served, as a difference in the last bits shows. */
static bool check_expansion(hem_density *focused, hem_density *exact, const double *centre,
                            double spread, hem_random *random)
{
    enum { WIDTH = 8 };
    const size_t n = focused->dimension;
    const double n_steps = (double)focused->model->log->events.steps.n;
    double points[N_POINTS * WIDTH], found[N_POINTS], expected[N_POINTS], alone;
    for (size_t i = 0; i < N_POINTS * n; i++)
        points[i] = centre[i % n] + (i < n ? 1 : spread) * hem_normal(random);
    hem_density_log_likelihoods(focused, N_POINTS, points, found);
    hem_density_log_likelihoods(exact, N_POINTS, points, expected);
    for (size_t i = 0; i < N_POINTS; i++) {
        assert_near(found[i], expected[i], 1e-9 * n_steps);
        assert_near(found[i], expected[i], 1e-8 * fabs(expected[i]));
        hem_density_log_likelihoods(focused, 1, points + i * n, &alone);
        assert_true(alone == found[i]);
    }
    assert_true(found[0] == expected[0]);
    bool differs = false;
    for (size_t i = 0; i < N_POINTS; i++)
        differs |= found[i] != expected[i];
    return differs;
}

TEST(an_expanded_race_keeps_its_promise_near_and_far)
{
    study s;
    study_init(&s, (study_shape){5, 14, 5000, HEM_TO_RECEIVERS, true, false},
               "[data]\nwindow = 20h\nlead_in = 5h\n[selection]\nterms = intercept\n"
               "[timing]\nterms = intercept, pm, any(outdegree), node(team=red)\n");
    hem_posterior focused, exact;
    observe(&focused, &s.model, 2);
    observe(&exact, &s.model, 1);
    hem_error error;
    hem_sampler_settings settings;
    hem_sampler sampler = {0};
    assert_ok(hem_sampler_settings_read(&settings, s.config, &s.model, &error));
    assert_ok(hem_sampler_init(&sampler, &focused, &settings, &error));
    assert_ok(hem_sampler_tune(&sampler, &error));
    assert_true(count_expanded(focused.densities + HEM_TIMING) > 0);

    hem_random random;
    hem_random_init(&random, (hem_stream){.seed = 5});
    for (int halvings = 0; halvings <= 30; halvings++) {
        const double spread = pow(0.8, halvings);
        const bool served =
            check_expansion(focused.densities + HEM_TIMING, exact.densities + HEM_TIMING,
                            sampler.blocks[HEM_TIMING].laplace.centre, spread, &random);
        assert_true(served || spread > 0.03 || spread < 0.01);
    }
    hem_sampler_free(&sampler);
    hem_posterior_free(&focused);
    hem_posterior_free(&exact);
    study_free(&s);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pieces_give_the_whole_and_the_same_bits_on_any_threads),
        cmocka_unit_test(a_sum_has_the_same_bits_for_any_number_of_shards),
        cmocka_unit_test(an_expanded_race_keeps_its_promise_near_and_far),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
