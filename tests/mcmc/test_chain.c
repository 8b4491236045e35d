#include "support/unit.h"

#include <stdio.h>
#include <string.h>

#include "mcmc/chain.h"
#include "support/plain.h"
#include "support/study.h"

typedef struct {
    hem_posterior posterior;
    hem_sampler sampler;
    size_t n_draws;
    double *draws;
} run;

/* Between slices the state is copied, as a checkpoint would copy it. */
static void sample(run *r, const study *s, int threads, size_t n, size_t longest, hem_arena *arena)
{
    hem_error error;
    hem_sampler_settings settings;
    assert_ok(hem_sampler_settings_read(&settings, s->config, &s->model, &error));
    const hem_posterior_options options = {hem_simd_best(), threads,
                                           .augmented = settings.method == HEM_AUGMENTED};
    assert_ok(hem_posterior_init(&r->posterior, &s->model, options, &error));
    assert_ok(hem_posterior_observe(&r->posterior, 1, NULL, &error));
    assert_ok(hem_sampler_init(&r->sampler, &r->posterior, &settings, &error));
    assert_ok(hem_sampler_tune(&r->sampler, &error));
    const size_t width = s->model.parameters.n_values + HEM_N_STATS,
                 bytes = r->sampler.fields.bytes;
    hem_chain *chains[] = {hem_arena_allocate(arena, bytes, 1),
                           hem_arena_allocate(arena, bytes, 1)};
    r->draws = hem_new(arena, (n + 1) * width, double);
    r->n_draws = 0;
    hem_chain_start(chains[0], &r->sampler, 5);
    for (size_t slice = 0, done = 0; done < n; slice++) {
        const size_t wanted_length = longest - slice % longest;
        const size_t length = wanted_length < n - done ? wanted_length : n - done;
        r->n_draws += hem_chain_advance(chains[slice % 2], &r->sampler, length,
                                        r->draws + r->n_draws * width);
        memcpy(chains[1 - slice % 2], chains[slice % 2], bytes);
        hem_chain_start(chains[slice % 2], &r->sampler, 6);
        done += length;
    }
    hem_sampler_free(&r->sampler);
    hem_posterior_free(&r->posterior);
}

static void check_statistics(const study *s, const double *draw)
{
    const hem_model *model = &s->model;
    const double *stats = draw + model->parameters.n_values, sigma2 = stats[-1];
    hem_error error;
    plain slow;
    assert_ok(plain_init(&slow, model, hem_model_span(model, &s->log.events), &error));
    double point[16], lp = -3 * log(sigma2) - 1 / sigma2; /* inverse-gamma(2, 1) */
    for (size_t i = 0; i + 1 < model->parameters.n_values; i++)
        lp += -draw[i] * draw[i] / 4 - log(4 * M_PI) / 2;
    for (hem_part part = HEM_SELECTION; part <= HEM_TIMING; part++) {
        hem_point_of_values(&model->parameters, part, draw, point);
        const double loglik = plain_log_likelihood(&slow, part, point);
        assert_near(stats[hem_stat(HEM_STAT_LOGLIK, part)], loglik, 1e-11 * fabs(loglik));
        lp += loglik;
    }
    assert_near(stats[hem_stat(HEM_STAT_LOGLIK, HEM_ALL_BLOCKS)], lp, 1e-11 * fabs(lp));
    plain_free(&slow);
}

TEST(draws_depend_on_neither_slices_nor_threads)
{
    static const struct {
        const char *choice;
        size_t warmup, iterations;
    } cases[] = {{"kernel = independence", 10, 300},
                 {"kernel = nuts", 50, 70},
                 {"method = augmented", 10, 21}};
    for (size_t i = 0; i < 3; i++) {
        char ini[256];
        snprintf(ini, sizeof ini,
                 "[data]\nlead_in = 1d\n[sampler]\nseed = 7\nwarmup = %zu\nthin = 3\n%s\n",
                 cases[i].warmup, cases[i].choice);
        study s;
        study_init(&s, (study_shape){i, 24, 150, HEM_TO_RECEIVERS, true, false}, ini);
        hem_arena arena = {0};
        run whole, sliced;
        sample(&whole, &s, 1, cases[i].iterations, cases[i].iterations, &arena);
        sample(&sliced, &s, 2, cases[i].iterations, 6, &arena);
        const size_t width = s.model.parameters.n_values + HEM_N_STATS;
        assert_int_equal(whole.n_draws, (cases[i].iterations - cases[i].warmup) / 3);
        assert_int_equal(sliced.n_draws, whole.n_draws);
        assert_memory_equal(whole.draws, sliced.draws, whole.n_draws * width * sizeof(double));
        check_statistics(&s, whole.draws + (whole.n_draws - 1) * width);
        hem_arena_free(&arena);
        study_free(&s);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(draws_depend_on_neither_slices_nor_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
