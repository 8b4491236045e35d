/* The units' sums -> their shifts, and the variances. */
#ifndef HEM_MODEL_ROBUST_SHIFTS_H
#define HEM_MODEL_ROBUST_SHIFTS_H

#include "model/robust/crew.h"

/* What the nodes, or the periods, say of one coefficient. */
typedef struct {
    double variance;
    size_t carrier; /* the one without which the coefficient is known least well */
    double share;   /* of the coefficient's precision that goes with it */
} hem_spread;

/* Over the first `n` places of the part's point: the terms', and the family's parameter's. Where
 * the posterior has no mode near the centre, all numbers are NaN. */
typedef struct {
    size_t n;
    hem_periods periods;
    double distance;       /* from the centre to the mode, in posterior sds: the root mean square */
    double *covariance;    /* [n][n]: the inverse of the information, with the effects following */
    double *period_scores; /* [period][n]: at the mode */
    double *node_shifts, *period_shifts; /* [node or period][n]: of the mode, without it */
    hem_spread *by_nodes, *by_periods;   /* [n] */
} hem_jackknife;

/* Of the coefficients' log prior at the centre, in the order of the point. */
typedef struct {
    const double *score, *precision;
} hem_coefficients_prior;

/* Fills the result's arrays. False when memory runs out. */
bool hem_find_shifts(hem_jackknife *result, const hem_pass_plan *plan, const hem_pass_sums *sums,
                     hem_coefficients_prior prior);

#endif
