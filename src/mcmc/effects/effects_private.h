/* Inside the approximation of a block with random terms. */
#ifndef HEM_MCMC_EFFECTS_EFFECTS_PRIVATE_H
#define HEM_MCMC_EFFECTS_EFFECTS_PRIVATE_H

#include "mcmc/effects/effects.h"

/* A symmetric matrix, or its factor, over the coefficients and effects in their order of
 * regression:
 *
 *     the dense ones, from the coefficients to the finest of their terms, each with all before it;
 *     those of the largest term, each with the dense ones alone;
 *     and those of terms that are too large for either, each with nothing. */
typedef struct {
    double *diagonal;
    double *lower; /* [n_coupled][n_dense] */
} hem_arrow_matrix;

typedef struct {
    hem_effect_term about;
    size_t first;                     /* in the order of regression */
    double knee, sd_origin, sd_scale; /* of its standard coordinate */
} hem_placed_term;

struct hem_effects {
    const hem_target *target;
    hem_vector_routines vectors;
    size_t dimension; /* of the point */
    size_t n_fixed, n_dense, n_coupled, n;
    size_t *places; /* [n]: in the point */
    size_t n_terms;
    hem_placed_term *terms;
    bool exact; /* no product of two levels is left out of the curvature */

    /* The tuning. All but the centre are of the target without the priors of the effects and sds.
     */
    double *centre; /* a point */
    double *gradient, *skew;
    double *mean_shift; /* by which the means lie below the centre */
    hem_arrow_matrix curvature;
    double *shears; /* see hem_shear_of */

    /* What follows from it: the pivots and regressions at the centre's sds. */
    hem_arrow_matrix cholesky;
    double *variances, *unobserved_share;

    double *offsets, *means, *shrinks, *conditional_sd,
        *sd_elasticity; /* [n]: of the last point that was mapped */
    /* Work space, each of a point's size. */
    double *point_gradient, *direction, *tilt, *nearby, *gradient_change, *difference_scales;
    double *bent, *product;
    double *unsheared;
    double *trials, *inverse;
};

enum { HEM_EFFECTS_TRIALS = 8 };

static inline size_t hem_row_length(const hem_effects *effects, size_t i)
{
    return i < effects->n_dense ? i : i < effects->n_coupled ? effects->n_dense : 0;
}

static inline double *hem_arrow_row(const hem_effects *effects, const hem_arrow_matrix *matrix,
                                    size_t i)
{
    return matrix->lower + (i < effects->n_coupled ? i : 0) * effects->n_dense;
}

/* What a unit of an sd's standard coordinate adds to each of the `n` others, and then to itself. */
static inline double *hem_shear_of(const hem_effects *effects, size_t term)
{
    return effects->shears + term * (effects->n + 1);
}

/* 1 / sd^2 */
static inline double hem_prior_precision(const hem_placed_term *term, const double *point)
{
    return exp(-2 * point[term->about.sd_place]);
}

static inline double hem_effects_mean(const hem_effects *effects, size_t i)
{
    return effects->centre[effects->places[i]] - effects->mean_shift[i];
}

/* coordinates.c: at the centre, a unit of the sd's coordinate moves its log by `log_scale`. */
void hem_effects_scale_sd(hem_effects *effects, size_t index, double log_scale);

/* curvature.c */
void hem_effects_gradient(hem_effects *effects, const double *point, double *gradient);
void hem_effects_measure(hem_effects *effects);
void hem_effects_measure_skew(hem_effects *effects);
void hem_effects_guide(hem_effects *effects, const double *point, double *gradient);

/* shear.c: the shears must be 0. */
void hem_effects_find_shears(hem_effects *effects);

/* cholesky.c */
void hem_effects_factorise(hem_effects *effects);
void hem_effects_solve(const hem_effects *effects, double *vector);

#endif
