/* The laws of sets and of waiting times: their formulas, their vector twins and their draws. */
#include "support/unit.h"

#include <gsl/gsl_cdf.h>

#include "model/likelihoods/independent/sets.h"

#define LANES 2
#include "model/likelihoods/race/laws.h"

enum { CANDIDATES = 5, SETS = 1 << CANDIDATES, DRAWS = 40000 };

static const double lambda_cases[][CANDIDATES] = {
    {0.3, -1, 2, -0.2, -3},  {-40, -41, -39, -42, -40},  {-900, -901, -899, -902, -900},
    {800, -1, 0.5, -800, 1}, {-30, -50, -45, -700, -31},
};
enum { N_CASES = sizeof lambda_cases / sizeof *lambda_cases };

static double log_weight(const double *lambdas, unsigned set)
{
    double sum = 0;
    for (unsigned j = 0; j < CANDIDATES; j++)
        sum += set >> j & 1 ? lambdas[j] : 0;
    return sum;
}

static double enumerate(const double *lambdas)
{
    double log_z = -INFINITY;
    for (unsigned set = 1; set < SETS; set++)
        log_z = hem_log_add(log_z, log_weight(lambdas, set));
    return log_z;
}

TEST(z_is_the_sum_over_all_sets)
{
    for (size_t c = 0; c < N_CASES; c++) {
        hem_normaliser z = hem_normaliser_empty();
        for (size_t j = 0; j < CANDIDATES; j++)
            hem_normaliser_add(&z, lambda_cases[c][j], 1);
        assert_near(hem_normaliser_log(&z), enumerate(lambda_cases[c]), 1e-12);
    }
}

/* Each frequency is within five of its binomial standard errors, plus one draw. */
static void assert_frequency(double count, double probability)
{
    assert_near(count, DRAWS * probability,
                5 * sqrt(DRAWS * probability * fabs(1 - probability)) + 1);
}

TEST(sets_are_drawn_with_their_probabilities)
{
    const uint32_t rows[CANDIDATES] = {0, 1, 2, 3, 4};
    for (size_t c = 0; c < N_CASES; c++) {
        double work[CANDIDATES], counts[SETS] = {0};
        const hem_set_law law = {CANDIDATES, CANDIDATES, lambda_cases[c], rows, work};
        hem_random random;
        hem_random_init(&random, (hem_stream){.seed = c});
        for (int draw = 0; draw < DRAWS; draw++) {
            int32_t members[CANDIDATES];
            unsigned set = 0;
            for (size_t i = hem_set_draw(&law, &random, members); i-- > 0;)
                set |= 1U << members[i];
            counts[set]++;
        }
        assert_near(counts[0], 0, 0);
        for (unsigned set = 1; set < SETS; set++)
            assert_frequency(counts[set],
                             exp(log_weight(law.lambdas, set) - enumerate(law.lambdas)));
    }
}

TEST(waiting_times_are_drawn_with_their_survival)
{
    const double leasts[] = {-INFINITY, -0.5, 2.5}, extras[] = {0.05, 0.6, 3};
    for (size_t i = 0; i < 3 * HEM_N_FAMILIES; i++) {
        const hem_waiting waiting =
            hem_families[i % HEM_N_FAMILIES].at(log(extras[i / HEM_N_FAMILIES]));
        const double least = leasts[i % 3], floor = hem_waiting_log_survival(&waiting, least);
        hem_random random;
        hem_random_init(&random, (hem_stream){.seed = i});
        double tenths[10] = {0};
        for (int draw = 0; draw < DRAWS; draw++) {
            const double drawn = hem_waiting_draw(&waiting, least, &random);
            tenths[(int)fmin(9, 10 * exp(hem_waiting_log_survival(&waiting, drawn) - floor))]++;
        }
        for (int tenth = 0; tenth < 10; tenth++)
            assert_frequency(tenths[tenth], 0.1);
    }
}

TEST(families_agree_with_gsl)
{
    const double m = 1.7, k = 0.6, tau = 2.9, ratio = log(tau / m), h = 1e-6;
    const double survivals[HEM_N_FAMILIES] = {
        gsl_cdf_lognormal_Q(tau, log(m), sqrt(k)), gsl_cdf_exponential_Q(tau, m),
        gsl_cdf_weibull_Q(tau, m / tgamma(1 + 1 / k), k), gsl_cdf_gamma_Q(tau, k, m / k)};
    for (size_t i = 0; i < HEM_N_FAMILIES; i++) {
        const hem_waiting w = hem_families[i].at(log(k));
        assert_near(hem_waiting_log_survival(&w, ratio), log(survivals[i]), 1e-13);
        const double fall = exp(hem_waiting_log_survival(&w, ratio - h)) -
                            exp(hem_waiting_log_survival(&w, ratio + h));
        assert_near(exp(hem_waiting_log_density(&w, ratio)), fall / (2 * h), 1e-9);
    }
}

TEST(vector_exp_and_log_are_accurate)
{
    for (int i = -70700; i <= 70800; i++) {
        const double x = i / 100.0 + 1e-3 * sin(i);
        vec in[HEM_BUNDLE], out[HEM_BUNDLE];
        EACH (u)
            in[u] = splat(x);
        exp_bundle(out, in);
        assert_near(out[3][1] / exp(x), 1, 1e-15);
        assert_near(log_vector(splat(exp(x)))[0], log(exp(x)), 1e-15 * fabs(x));
    }
}

static void check_vector_survival(hem_standard_law which, double shape, double z,
                                  double tolerance_of_one)
{
    const hem_waiting waiting = {which, .inverse_scale = 1, .shape = shape};
    const law_parameters law = {splat(shape), splat(hem_log_gamma(shape + 1))};
    vec in[HEM_BUNDLE];
    survival s;
    EACH (u)
        in[u] = splat(z);
    law_survival(which, &s, in, &law);
    const double exact = hem_waiting_log_survival(&waiting, z);
    assert_near(s.offset[0][0] + log(s.factor[0][0]), exact, tolerance_of_one * (1 + fabs(exact)));
}

TEST(vector_survivals_are_accurate_in_both_tails)
{
    const double shapes[] = {1e-6, 0.011, 0.5, 1, 7.3, 150, 999, 1e7};
    for (int i = -3000; i <= 3000; i++) {
        const double z = sinh(i / 250.0);
        check_vector_survival(HEM_NORMAL_LAW, 0, z, 1e-13);
        check_vector_survival(HEM_LOG_EXPONENTIAL_LAW, 0, fmin(z, 700), 1e-14);
        for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++)
            check_vector_survival(HEM_LOG_GAMMA_LAW, shapes[k], log(shapes[k]) + fmin(z, 600),
                                  1e-11);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(z_is_the_sum_over_all_sets),
        cmocka_unit_test(sets_are_drawn_with_their_probabilities),
        cmocka_unit_test(waiting_times_are_drawn_with_their_survival),
        cmocka_unit_test(families_agree_with_gsl),
        cmocka_unit_test(vector_exp_and_log_are_accurate),
        cmocka_unit_test(vector_survivals_are_accurate_in_both_tails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
