#include "support/unit.h"

#include "stats/log_concave.h"

/* The log of a standard exponential, times a scale: one tail is long and the other a cliff. */
static double log_gumbel(const void *scale, double x)
{
    const double z = x / *(const double *)scale;
    return z - exp(z);
}

static double flat(const void *context, double x)
{
    (void)context, (void)x;
    return 0;
}

TEST(draws_follow_the_law_however_poor_the_guesses)
{
    enum { N = 40000, N_BINS = 50 };
    const double cases[][3] = {{1, 0, 1}, {1e-4, -3, 1}, {1e3, 5e3, 1e-2}, {-1, 40, 100}};
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        const hem_log_concave law = {log_gumbel, cases[c], cases[c][1], cases[c][2]};
        hem_random random;
        hem_random_init(&random, (hem_stream){.seed = c});
        double counts[N_BINS + 1] = {0}, chi_square = 0;
        for (int i = 0; i < N; i++) {
            const double z = hem_log_concave_draw(&law, &random) / cases[c][0];
            assert_true(isfinite(z));
            counts[(size_t)(-expm1(-exp(z)) * N_BINS)]++;
        }
        for (int bin = 0; bin < N_BINS; bin++)
            chi_square += pow(counts[bin] * N_BINS / N - 1, 2) * N / N_BINS;
        /* The 99.99% point with 49 degrees of freedom. */
        assert_true(chi_square < 94.6);
    }
}

TEST(an_improper_density_has_no_draw)
{
    hem_random random;
    hem_random_init(&random, (hem_stream){0});
    assert_true(isnan(hem_log_concave_draw(&(hem_log_concave){flat, NULL, 0, 1}, &random)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(draws_follow_the_law_however_poor_the_guesses),
        cmocka_unit_test(an_improper_density_has_no_draw)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
