/* The size-first law, by enumeration of all the sets that an event could have had. */
#include "support/unit.h"

#include <gsl/gsl_cdf.h>

#include "model/density/pointwise.h"
#include "model/simulate/simulate.h"
#include "support/study.h"

enum { N_NODES = 6, N_SETS = 1 << N_NODES, N_STEPS = 150, N_DRAWS = 30000 };

static const char model_text[] =
    "[data]\nwindow = 100h\n[selection]\nsets = size_first\nterms = log1p(send), same(team), "
    "any(same_set), log1p(same_group(half_life=50h))\n[size]\nterms = single, size, reply_size, "
    "log1p(same_size)\n[timing]\nterms = intercept\nfamily = exponential\n";

/* b, eta and zeta. The set terms take both signs, and extremes. */
static const double cases[][9] = {
    {0.4, -0.5, 1.5, 0.7, 0, 0.3, -0.2, 0.5, 0.2}, {0.4, -0.5, -2, -0.7, 0, 0.3, 0.4, 0.5, 0.2},
    {-0.4, 1, 2, -1.5, 0, -1, 0.1, -0.5, 0.2},     {2, 30, -30, -30, 0, -30, 0, 1, 0},
    {-30, -30, 30, -30, 0, -30, 0.5, 0, 0},        {30, 0, -30, 30, 0, 30, 30, -30, 30},
};
enum { N_CASES = sizeof cases / sizeof *cases };

/* The probability of a set, whose bits are its members, if it were all of the log's last step. */
static double probability(study *s, const double *values, int32_t leader, unsigned set)
{
    hem_events *events = &s->log.events;
    hem_step *last = events->steps.at + N_STEPS - 1;
    int32_t members[N_NODES];
    size_t size = 0;
    for (int32_t node = 0; node < N_NODES; node++)
        if (set >> node & 1)
            members[size++] = node;
    events->members.n = events->events.at[last->first_event].first_member;
    events->events.n = last->first_event;
    last->n_events = 0;
    assert_true(hem_events_add(events, leader, members, size));

    hem_error error;
    hem_pointwise *pointwise;
    double scores[HEM_N_SCORED_PARTS];
    assert_ok(hem_pointwise_new(&pointwise, &s->model, hem_simd_best(), 1, values, &error));
    assert_ok(hem_pointwise_step(pointwise, N_STEPS - 1, scores, &error));
    hem_pointwise_free(pointwise);
    assert_true(isfinite(scores[HEM_SELECTION]));
    return exp(scores[HEM_SELECTION]);
}

static void enumerate(study *s, const double *values, int32_t leader, double *probabilities)
{
    for (unsigned set = 0; set < N_SETS; set++)
        probabilities[set] =
            set == 0 || set >> leader & 1 ? 0 : probability(s, values, leader, set);
}

static void open_study(study *s, size_t index)
{
    study_init(s, (study_shape){index, N_NODES, N_STEPS, (hem_direction)(index % 2), false, false},
               model_text);
}

TEST(the_probabilities_of_all_sets_sum_to_one)
{
    for (size_t c = 0; c < N_CASES; c++) {
        study s;
        open_study(&s, c);
        for (int32_t leader = 0; leader < N_NODES; leader++) {
            double probabilities[N_SETS], sum = 0;
            enumerate(&s, cases[c], leader, probabilities);
            for (size_t set = 0; set < N_SETS; set++)
                sum += probabilities[set];
            assert_near(sum, 1, 1e-11);
        }
        study_free(&s);
    }
}

static void count_draws(study *s, const double *values, unsigned counts[N_NODES][N_SETS])
{
    hem_error error;
    hem_simulator simulator;
    hem_histories histories;
    hem_random random;
    hem_random_init(&random, (hem_stream){.seed = 1});
    assert_ok(hem_simulator_init(&simulator, &s->model, &error));
    assert_ok(hem_histories_init(&histories, &s->model, &s->log.events, &error));
    assert_ok(hem_histories_seek(&histories, N_STEPS - 1, &error));
    hem_simulator_use(&simulator, values);
    for (size_t i = 0; i < N_DRAWS; i++) {
        hem_ending ending = HEM_GOES_ON;
        assert_ok(hem_simulator_start_at(&simulator, 0, &error));
        assert_ok(
            hem_simulator_replace(&simulator, &histories, N_STEPS - 1, &random, &ending, &error));
        assert_int_equal(ending, HEM_GOES_ON);
        const hem_event *event = simulator.events.events.at;
        unsigned set = 0;
        for (size_t m = 0; m < (size_t)event->n_members; m++)
            set |= 1U << simulator.events.members.at[event->first_member + m];
        counts[event->leader][set]++;
    }
    hem_histories_free(&histories);
    hem_simulator_free(&simulator);
}

/* Each count is binomial. The level is 0.001 over all of them, by Bonferroni's bound. */
static void check_counts(const unsigned *counts, const double *probabilities)
{
    const double tail = 0.001 / (2 * N_CASES * N_NODES * N_SETS);
    unsigned n = 0;
    for (size_t set = 0; set < N_SETS; set++)
        n += counts[set];
    assert_true(n > N_DRAWS / N_NODES / 2);
    for (size_t set = 0; set < N_SETS; set++) {
        const double p = fmin(probabilities[set], 1);
        if (gsl_cdf_binomial_P(counts[set], p, n) < tail ||
            (counts[set] > 0 && gsl_cdf_binomial_Q(counts[set] - 1, p, n) < tail))
            fail_msg("set %zu came %u times in %u, with probability %g", set, counts[set], n, p);
    }
}

TEST(simulated_sets_have_those_frequencies)
{
    for (size_t c = 0; c < N_CASES; c++) {
        study s;
        unsigned counts[N_NODES][N_SETS] = {{0}};
        open_study(&s, c);
        count_draws(&s, cases[c], counts);
        for (int32_t leader = 0; leader < N_NODES; leader++) {
            double probabilities[N_SETS];
            enumerate(&s, cases[c], leader, probabilities);
            check_counts(counts[leader], probabilities);
        }
        study_free(&s);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_probabilities_of_all_sets_sum_to_one),
        cmocka_unit_test(simulated_sets_have_those_frequencies),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
