/* The observed gaps between events, each rescaled by the fitted rate. Under a true model they are
 * independent and exponential with mean 1: Brown and others (2002), "The time-rescaling theorem and
 * its application to neural spike train data analysis". */
#ifndef HEM_RUN_JUDGE_RESCALED_H
#define HEM_RUN_JUDGE_RESCALED_H

#include "run/fit/draws.h"
#include "run/judge/ppc_statistics.h"

typedef struct {
    double observed[HEM_PPC_POINTS], expected[HEM_PPC_POINTS]; /* percentiles */
    double distance;                                           /* Kolmogorov and Smirnov's */
} hem_rescaled_gaps;

static inline bool hem_has_rescaled_gaps(const hem_model *model)
{
    return model->terms[HEM_TIMING].continuous && model->cells.length == 0;
}

/* At the posterior mean. */
int hem_rescale_gaps(hem_rescaled_gaps *gaps, const hem_fitted *fit, hem_span span,
                     hem_error *error);

#endif
