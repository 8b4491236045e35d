/* The expected values are from mpmath, at 40 digits or more. */
#include "support/unit.h"

#include <string.h>

#include "base/special.h"

TEST(the_normal_survival_keeps_its_digits_in_both_tails)
{
    static const double cases[][2] = {
        {-30, -4.906713927148187e-198},   {-8, -6.220960574271786e-16}, {-1, -0.17275377902344988},
        {0, -0.6931471805599453},         {2, -3.783184333682032},      {12, -75.4106730015688},
        {34.9, -613.4772446953714},       {35.1, -620.4829497048892},   {200, -20006.21728089819},
        {1000000.0, -500000000014.73444},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_near(hem_log_normal_survival(cases[i][0]) / cases[i][1], 1, 1e-12);
}

TEST(the_gamma_survival_keeps_its_digits_in_both_tails)
{
    /* The shape, log x and log S. */
    static const double cases[][3] = {
        {1e-09, -2, -20.28264274688454},
        {1e-09, 1, -24.70076275513257},
        {0.002, -900, -0.18090969080775857},
        {0.5, -60, -1.0558946811574271e-13},
        {0.5, -0.01, -1.8364645719833435},
        {0.5, 0.01, -1.8628545782514263},
        {0.5, 3, -22.181408689711233},
        {0.5, 30, -10686474581540.035},
        {1, 2, -7.38905609893065},
        {3, -20, -1.4594184581933558e-27},
        {3, 1, -0.7150722602299924},
        {3, 1.2, -1.0345045434920315},
        {40, 2, -5.1133059690194233e-17},
        {40, 3.7, -0.7963011257665062},
        {40, 9, -7858.7108638335485},
        {2000, 7.5, -4.703974782270932e-06},
        {2000, 7.62, -1.6412955047323494},
        {1000000.0, 13.812, -0.000225624295446692},
        {1000000.0, 13.816, -1.1643281199394042},
        {1000000.0, 13.825, -48.35219377988502},
        {1000000.0, 13.83, -109.08512248916242},
    };
    /* shape * log x is rounded, and that error passes into the result. */
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_near(hem_log_gamma_survival(cases[i][0], cases[i][1]) / cases[i][2], 1,
                    1e-13 + 1e-15 * fabs(cases[i][0] * cases[i][1]));
}

static void assert_log1p(double found, double x)
{
    if (isfinite(log1p(x)))
        assert_near(found, log1p(x), 0x1p-51 * fabs(log1p(x)));
    else
        assert_true(found == log1p(x) || (isnan(found) && isnan(log1p(x))));
}

TEST(the_quick_log1p_is_within_two_last_places_of_libms)
{
    const double rare[] = {0, -1, -1.5, INFINITY, NAN, 1e308, 5e-324};
    for (int step = -9000; step <= 9000; step++) {
        const double x = exp(step / 101.0);
        const double given[] = {x,           -x / (1 + x), rare[(step + 9000) % 7],
                                step + 9000, x * x,        step / 9000.0};
        double found[sizeof given / sizeof *given];
        memcpy(found, given, sizeof found);
        hem_log1p_all(sizeof given / sizeof *given, found);
        for (size_t i = 0; i < sizeof given / sizeof *given; i++) {
            assert_log1p(hem_log1p(given[i]), given[i]);
            assert_log1p(found[i], given[i]);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_normal_survival_keeps_its_digits_in_both_tails),
        cmocka_unit_test(the_gamma_survival_keeps_its_digits_in_both_tails),
        cmocka_unit_test(the_quick_log1p_is_within_two_last_places_of_libms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
