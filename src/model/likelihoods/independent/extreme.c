#include "model/likelihoods/independent/extreme.h"

#include "base/special.h"
#include "model/likelihoods/independent/sets.h"

double hem_extreme_group(const hem_independent_view *view, const uint32_t *bundle, size_t group,
                         const double *point, size_t stride, double *row_gradient,
                         double *group_gradient)
{
    const double shared = hem_matrix_predictor(view->leaders, group, point, stride);

    hem_normaliser sum = hem_normaliser_empty();
    uint32_t row, count;
    for (hem_group_reader at = hem_group_open(bundle, group); hem_group_read(&at, &row, &count);)
        hem_normaliser_add(&sum, shared + hem_matrix_predictor(view->rows, row, point, stride),
                           count);
    const double log_z = hem_normaliser_log(&sum);
    if (!row_gradient)
        return log_z - shared;

    /* The derivative of log Z in lambda_j is the probability that j is in the set. */
    *group_gradient += 1;
    for (hem_group_reader at = hem_group_open(bundle, group); hem_group_read(&at, &row, &count);) {
        const double lambda = shared + hem_matrix_predictor(view->rows, row, point, stride);
        const double expected = count * exp(hem_log1p_exp(-log_z) - hem_log1p_exp(-lambda));
        row_gradient[row] -= expected;
        *group_gradient -= expected;
    }
    return log_z - shared;
}
