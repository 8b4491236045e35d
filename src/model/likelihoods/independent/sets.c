#include "model/likelihoods/independent/sets.h"

#include "base/special.h"

/* Below this, s and Z agree with the sum of the odds to the last place. */
static const double tiny = 1e-17;

hem_normaliser hem_normaliser_empty(void)
{
    return (hem_normaliser){0, -INFINITY};
}

void hem_normaliser_add(hem_normaliser *normaliser, double lambda, double multiplicity)
{
    normaliser->log_product += multiplicity * hem_log1p_exp(lambda);
    if (normaliser->log_product < tiny)
        normaliser->log_sum = hem_log_add(normaliser->log_sum, lambda + log(multiplicity));
}

double hem_normaliser_log(const hem_normaliser *normaliser)
{
    const double s = normaliser->log_product;
    return s < tiny ? normaliser->log_sum : s + hem_log1m_exp(-s);
}

/* Lay the candidates end to end, j with the length log(1 + e^lambda_j). Those that a Poisson
 * process of rate 1 hits are independent Bernoullis with the right odds, and the set is not empty
 * when its first point falls within the total length. */
size_t hem_set_draw(const hem_set_law *law, hem_random *random, int32_t *members)
{
    double largest = -INFINITY, total = 0, *lengths = law->work;
    for (size_t j = 0; j < law->n_candidates; j++)
        largest = law->lambdas[law->rows[j]] > largest ? law->lambdas[law->rows[j]] : largest;
    /* With odds this small there is one member, and only their ratios matter. */
    const double lift = largest < -600 ? -600 - largest : 0;
    for (size_t row = 0; row < law->n_rows; row++)
        lengths[row] = exp(-fabs(law->lambdas[row] + lift));
    hem_log1p_all(law->n_rows, lengths);
    for (size_t row = 0; row < law->n_rows; row++)
        lengths[row] += law->lambdas[row] + lift > 0 ? law->lambdas[row] + lift : 0;
    for (size_t j = 0; j < law->n_candidates; j++)
        total += lengths[law->rows[j]];

    size_t n_members = 0;
    double next = fmin(-log1p(hem_uniform(random) * expm1(-total)), total), passed = 0;
    for (size_t j = 0; j < law->n_candidates; j++) {
        passed += lengths[law->rows[j]];
        if (passed >= next) {
            members[n_members++] = (int32_t)j;
            next = -log(hem_uniform(random));
            passed = 0;
        }
    }
    return n_members;
}
