/* The units' sums -> their shifts, and the variances. */
#ifndef HEM_MODEL_ROBUST_SHIFTS_H
#define HEM_MODEL_ROBUST_SHIFTS_H

#include "model/robust/crew.h"

/* Of the coefficients' log prior at the centre, in the order of the point. */
typedef struct {
    const double *score, *precision;
} hem_coefficients_prior;

/* Fills the result's arrays. False when memory runs out. */
bool hem_find_shifts(hem_jackknife *result, const hem_pass_plan *plan, const hem_pass_sums *sums,
                     hem_coefficients_prior prior);

#endif
