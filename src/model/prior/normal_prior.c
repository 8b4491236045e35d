#include "model/prior/normal_prior.h"

#include <string.h>

#include "base/linear.h"
#include "base/special.h"
#include "data/read/read.h"

int hem_read_each(const hem_config *config, const char *key, size_t n, double *values,
                  size_t stride, hem_arena *arena, hem_error *error)
{
    size_t n_given;
    double *given;
    HEM_TRY(hem_config_numbers(config, key, arena, &n_given, &given, error));
    if (n_given != 1 && n_given != n)
        return hem_config_reject(config, key, error,
                                 "it has %zu values for %zu terms; give one, or one for each term",
                                 n_given, n);
    for (size_t i = 0; i < n; i++)
        values[i * stride] = given[n_given == 1 ? 0 : i];
    return HEM_OK;
}

static int read_matrix(hem_normal_prior *prior, const hem_config *config, const char *key,
                       bool is_file, hem_arena *arena, hem_error *error)
{
    const size_t n = prior->n;
    size_t n_rows = 1, n_columns;
    double *values;
    if (!is_file)
        HEM_TRY(hem_config_numbers(config, key, arena, &n_columns, &values, error));
    else if (hem_matrix_read(hem_config_text(config, key), arena, &n_rows, &n_columns, &values,
                             error) != HEM_OK)
        return hem_config_blame(config, key, error);
    if (n_rows * n_columns != n * n || (is_file && n_rows != n))
        return hem_config_reject(config, key, error,
                                 "it has %zu x %zu values for %zu terms; give it a row and a "
                                 "column for each term",
                                 n_rows, n_columns, n);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            const double lower = values[i * n + j], upper = values[j * n + i];
            if (fabs(lower - upper) > 1e-8 * sqrt(fabs(values[i * n + i] * values[j * n + j])))
                return hem_config_reject(config, key, error,
                                         "row %zu, column %zu is %g, and its mirror image %g; a "
                                         "covariance must be symmetric",
                                         i + 1, j + 1, lower, upper);
            prior->covariance[i * n + j] = (lower + upper) / 2;
        }
    return HEM_OK;
}

static bool factorise(hem_normal_prior *prior)
{
    const size_t n = prior->n;
    prior->diagonal = true;
    for (size_t i = 0; i < n * n; i++)
        prior->diagonal &= i % (n + 1) == 0 || prior->covariance[i] == 0;
    memcpy(prior->cholesky, prior->covariance, n * n * sizeof(double));
    for (size_t i = 0; prior->diagonal && i < n; i++)
        prior->cholesky[i * n + i] = sqrt(prior->cholesky[i * n + i]);
    if (!prior->diagonal && !hem_cholesky(n, prior->cholesky))
        return false;

    for (size_t i = 0; i < n; i++) {
        double *row = prior->precision + i * n;
        row[i] = prior->diagonal ? 1 / prior->covariance[i * n + i] : 1;
        if (!prior->diagonal) {
            hem_cholesky_solve(n, prior->cholesky, row);
            hem_cholesky_transposed_solve(n, prior->cholesky, row);
        }
        if (!(row[i] > 0 && isfinite(row[i])))
            return false;
        prior->log_constant -= log(prior->cholesky[i * n + i]) + HEM_LOG_SQRT_2PI;
    }
    return true;
}

/* A part without an intercept has no use for the key, and ignores it. */
static int read_intercept_variance(hem_normal_prior *prior, const hem_config *config,
                                   const hem_terms *terms, bool has_covariance, hem_arena *arena,
                                   hem_error *error)
{
    const ptrdiff_t intercept = hem_terms_intercept(terms);
    const hem_key_text key = hem_part_key(terms->part, "intercept_variance");
    if (intercept < 0 || !hem_config_is_set(config, key.text))
        return HEM_OK;
    if (has_covariance)
        return hem_config_reject(config, key.text, error,
                                 "the prior's covariance is given whole; put the intercept's "
                                 "variance there, and drop this key");
    double *variance = prior->covariance + (size_t)intercept * (prior->n + 1);
    HEM_TRY(hem_read_each(config, key.text, 1, variance, 1, arena, error));
    return *variance > 0
               ? HEM_OK
               : hem_config_reject(config, key.text, error, "a variance must be above 0; try 100");
}

int hem_normal_prior_read(hem_normal_prior *prior, const hem_config *config, const hem_terms *terms,
                          hem_arena *arena, hem_error *error)
{
    const hem_part part = terms->part;
    const size_t n = terms->terms.n;
    *prior = (hem_normal_prior){.n = n,
                                .mean = hem_new(arena, n, double),
                                .covariance = hem_new(arena, n * n, double),
                                .cholesky = hem_new(arena, n * n, double),
                                .precision = hem_new(arena, n * n, double)};
    if (arena->failed)
        return hem_no_memory(error);
    HEM_TRY(hem_read_each(config, hem_part_key(part, "prior_mean").text, n, prior->mean, 1, arena,
                          error));

    /* A covariance, from a file or inline, takes the place of the variances. */
    hem_key_text key = hem_part_key(part, "prior_covariance");
    const bool is_file = hem_config_is_set(config, key.text);
    if (!is_file)
        key = hem_part_key(part, "prior_covariance_values");
    const bool has_covariance = hem_config_is_set(config, key.text);
    if (has_covariance) {
        HEM_TRY(read_matrix(prior, config, key.text, is_file, arena, error));
    } else {
        key = hem_part_key(part, "prior_variance");
        HEM_TRY(hem_read_each(config, key.text, n, prior->covariance, n + 1, arena, error));
    }
    HEM_TRY(read_intercept_variance(prior, config, terms, has_covariance, arena, error));
    if (!factorise(prior))
        return hem_config_reject(config, key.text, error,
                                 "the prior's covariance is not positive definite; every variance "
                                 "must be above 0, and no term may follow from the others");
    return HEM_OK;
}

double hem_normal_prior_log_density(const hem_normal_prior *prior, const double *point,
                                    double *gradient)
{
    const size_t n = prior->n;
    double square = 0;
    for (size_t i = 0; i < n; i++) {
        double pull = 0;
        for (size_t j = prior->diagonal ? i : 0; j < (prior->diagonal ? i + 1 : n); j++)
            pull += prior->precision[i * n + j] * (point[j] - prior->mean[j]);
        square += pull * (point[i] - prior->mean[i]);
        if (gradient)
            gradient[i] -= pull;
    }
    return prior->log_constant - square / 2;
}

void hem_normal_prior_draw(const hem_normal_prior *prior, hem_random *random, double *point)
{
    for (size_t i = 0; i < prior->n; i++)
        point[i] = hem_normal(random);
    hem_cholesky_times(prior->n, prior->cholesky, point);
    hem_add_scaled(prior->n, 1, prior->mean, point);
}
