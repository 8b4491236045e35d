/* Sorting in linear time, for ranks and quantiles. */
#ifndef HEM_BASE_SORT_H
#define HEM_BASE_SORT_H

#include <stddef.h>

typedef struct {
    double value;
    size_t index;
} hem_ranked;

/* By value, keeping the order of ties. No value may be NaN. `spare` has room for `n` items too. */
void hem_sort_ranked(hem_ranked *items, hem_ranked *spare, size_t n);

/* Interpolated between order statistics, as R and NumPy do by default. `n` is at least 1. */
double hem_sorted_quantile(const hem_ranked *sorted, size_t n, double probability);

#endif
