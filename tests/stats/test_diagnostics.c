#include <gsl/gsl_randist.h>

#include "base/sort.h"
#include "stats/diagnostics.h"
#include "support/unit.h"

enum { N_CHAINS = 4, N_DRAWS = 20001 };
static double values[N_CHAINS * N_DRAWS];

/* Stationary AR(1) chains of variance 1. */
static void fill(double correlation)
{
    gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t i = 0; i < N_CHAINS * N_DRAWS; i++) {
        const double kept = i % N_DRAWS ? correlation : 0;
        values[i] =
            (i ? kept * values[i - 1] : 0) + gsl_ran_gaussian(random, sqrt(1 - kept * kept));
    }
    gsl_rng_free(random);
}

static hem_estimate diagnose(size_t n_chains, size_t n_draws)
{
    hem_arena arena = {0};
    const hem_estimate estimate =
        hem_diagnose(hem_diagnoser_new(&arena, n_chains, n_draws), values);
    hem_arena_free(&arena);
    return estimate;
}

TEST(sorting_orders_every_sign_and_size_and_keeps_ties_in_order)
{
    hem_ranked items[] = {{1, 0}, {-1e-300, 1}, {INFINITY, 2}, {-2, 3}, {1, 4}, {5e-324, 5}};
    hem_ranked spare[6];
    const size_t order[] = {3, 1, 5, 0, 4, 2};
    hem_sort_ranked(items, spare, 6);
    for (size_t i = 0; i < 6; i++)
        assert_int_equal(items[i].index, order[i]);
}

TEST(the_effective_size_of_an_autoregression_is_as_theory_says)
{
    fill(0.5);
    const hem_estimate estimate = diagnose(N_CHAINS, N_DRAWS);
    const double expected = N_CHAINS * N_DRAWS * (1 - 0.5) / (1 + 0.5);
    assert_near(estimate.ess_bulk, expected, 0.1 * expected);
    assert_near(estimate.mcse_mean * sqrt(expected), 1, 0.05);
    assert_true(hem_estimate_converged(&estimate, N_CHAINS));
}

TEST(slow_chains_have_not_converged)
{
    fill(0.999);
    const hem_estimate estimate = diagnose(N_CHAINS, N_DRAWS);
    assert_true(estimate.ess_bulk < 100);
    assert_false(hem_estimate_converged(&estimate, N_CHAINS));
}

TEST(r_hat_sees_a_chain_of_another_spread)
{
    fill(0);
    for (size_t i = 0; i < N_DRAWS; i++)
        values[i] *= 2;
    assert_true(diagnose(N_CHAINS, N_DRAWS).r_hat > HEM_LARGEST_R_HAT);
}

TEST(one_stuck_chain_among_many_is_seen)
{
    fill(0);
    for (size_t i = 0; i < 100; i++)
        values[i] = 0.6;
    const hem_estimate estimate = diagnose(400, 200);
    assert_true(estimate.r_hat <= HEM_LARGEST_R_HAT);
    assert_false(hem_estimate_converged(&estimate, 400));
}

TEST(too_few_or_undefined_draws_give_no_diagnostics)
{
    fill(0);
    for (size_t n_draws = 0; n_draws < 4; n_draws++)
        assert_true(isnan(diagnose(2, n_draws).r_hat));
    assert_true(isfinite(diagnose(1, 4).r_hat));
    values[7] = NAN;
    assert_true(isnan(diagnose(2, 100).mean));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sorting_orders_every_sign_and_size_and_keeps_ties_in_order),
        cmocka_unit_test(the_effective_size_of_an_autoregression_is_as_theory_says),
        cmocka_unit_test(slow_chains_have_not_converged),
        cmocka_unit_test(r_hat_sees_a_chain_of_another_spread),
        cmocka_unit_test(one_stuck_chain_among_many_is_seen),
        cmocka_unit_test(too_few_or_undefined_draws_give_no_diagnostics),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
