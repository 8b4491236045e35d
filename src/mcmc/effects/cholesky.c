/* The precision at the centre's sds, as pivots and regressions: Gaussian elimination from the last
 * row up. Given the earlier ones, offset i has the mean -row . offsets and the precision of its
 * pivot. */
#include <string.h>

#include "mcmc/effects/effects_private.h"

static void copy_precision(hem_effects *effects, double ridge)
{
    double *diagonal = effects->cholesky.diagonal;
    memcpy(effects->cholesky.lower, effects->curvature.lower,
           effects->n_coupled * effects->n_dense * sizeof(double));
    for (size_t i = 0; i < effects->n; i++)
        diagonal[i] = (1 + ridge) * fabs(effects->curvature.diagonal[i]) + ridge * 1e-12;
    for (const hem_placed_term *term = effects->terms; term < effects->terms + effects->n_terms;
         term++) {
        const double precision = hem_prior_precision(term, effects->centre);
        for (size_t i = term->first; i < term->first + term->about.n; i++)
            diagonal[i] += (1 + ridge) * precision;
    }
}

/* False if the precision is not positive definite. */
static bool eliminate(hem_effects *effects)
{
    hem_arrow_matrix *cholesky = &effects->cholesky;
    for (size_t i = effects->n_coupled; i-- > 0;) {
        const double pivot = cholesky->diagonal[i];
        if (!(pivot > 0 && isfinite(pivot)))
            return false;
        double *row = hem_arrow_row(effects, cholesky, i);
        for (size_t j = hem_row_length(effects, i); j-- > 0;) {
            const double regression = row[j] / pivot;
            if (regression == 0)
                continue;
            cholesky->diagonal[j] -= regression * row[j];
            effects->vectors.add_scaled(j, -regression, row, hem_arrow_row(effects, cholesky, j));
            row[j] = regression;
        }
    }
    return true;
}

/* Row i of `inverse` says how offset i follows from the dense ones' standard noises. */
static void find_variances(hem_effects *effects)
{
    const size_t width = effects->n_dense;
    for (size_t i = 0; i < effects->n; i++) {
        const double *row = hem_arrow_row(effects, &effects->cholesky, i);
        const size_t length = hem_row_length(effects, i);
        double *own =
            memset(effects->inverse + (i < width ? i : width) * width, 0, length * sizeof *own);
        for (size_t j = 0; j < length; j++)
            if (row[j] != 0)
                effects->vectors.add_scaled(j + 1, -row[j], effects->inverse + j * width, own);
        effects->variances[i] =
            1 / effects->cholesky.diagonal[i] + effects->vectors.dot(length, own, own);
        if (i < width)
            own[i] = 1 / sqrt(effects->cholesky.diagonal[i]);
    }
}

void hem_effects_factorise(hem_effects *effects)
{
    enum { MOST_RIDGES = 40 };
    double ridge = 0;
    for (int tries = 0; tries <= MOST_RIDGES; tries++) {
        copy_precision(effects, ridge);
        if (tries == MOST_RIDGES)
            memset(effects->cholesky.lower, 0,
                   effects->n_coupled * effects->n_dense * sizeof(double));
        if (eliminate(effects))
            break;
        ridge = ridge > 0 ? 10 * ridge : 1e-6;
    }
    find_variances(effects);
}

/* vector = precision^-1 vector */
void hem_effects_solve(const hem_effects *effects, double *vector)
{
    const hem_arrow_matrix *cholesky = &effects->cholesky;
    for (size_t i = effects->n; i-- > 0;)
        effects->vectors.add_scaled(hem_row_length(effects, i), -vector[i],
                                    hem_arrow_row(effects, cholesky, i), vector);
    for (size_t i = 0; i < effects->n; i++)
        vector[i] = vector[i] / cholesky->diagonal[i] -
                    effects->vectors.dot(hem_row_length(effects, i),
                                         hem_arrow_row(effects, cholesky, i), vector);
}
