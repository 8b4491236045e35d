/* A selection group on the log scale, for odds that leave the range of doubles. */
#ifndef HEM_MODEL_LIKELIHOODS_INDEPENDENT_EXTREME_H
#define HEM_MODEL_LIKELIHOODS_INDEPENDENT_EXTREME_H

#include "model/likelihoods/independent/design.h"

/* Returns log Z - L. Unless they are NULL, subtracts its derivatives in each row's C, and in L. */
double hem_extreme_group(const hem_independent_view *view, const uint32_t *bundle, size_t group,
                         const double *point, size_t stride, double *row_gradient,
                         double *group_gradient);

#endif
