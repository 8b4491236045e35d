/* Robust sds: the largest of the posterior's and those of the two jackknives. */
#ifndef HEM_MODEL_ROBUST_SDS_H
#define HEM_MODEL_ROBUST_SDS_H

#include "model/robust/jackknife.h"

/* What the jackknives say of one parameter. All are NaN for the sd of a random term. */
typedef struct {
    double node_sd, period_sd;
    /* The node and the period without which it is known least well, and the share of its precision
     * that goes with each. A period is given by the times of its first and last events. */
    double node, node_share;
    double period_start, period_end, period_share;
} hem_robust_row;

/* The rows of all parameters but the effects, which come last. */
size_t hem_robust_count(const hem_model *model);

/* `means` has the posterior mean of each of the model's values. Every rank calls it, and gets the
 * same status and rows. */
int hem_robust_rows(hem_robust_row *rows, const hem_model *model, const double *means,
                    const hem_workers *workers, hem_error *error);

/* NaN if any of the three is. */
double hem_robust_sd(double posterior_sd, double node_sd, double period_sd);

#endif
