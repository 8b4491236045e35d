/* A sample's quantiles, and a value's tail probability in it. NaNs in a sample are skipped. */
#ifndef HEM_STATS_BAND_H
#define HEM_STATS_BAND_H

#include <stddef.h>

enum { HEM_LOWEST, HEM_LOWER, HEM_MEDIAN, HEM_UPPER, HEM_HIGHEST, HEM_N_QUANTILES };
extern const double hem_band_levels[HEM_N_QUANTILES];

/* All NaN for an empty sample. */
typedef struct {
    double quantiles[HEM_N_QUANTILES];
    double mean;
} hem_band;

/* The sample is values[0], values[stride], ...; `work` has room for `n`. */
hem_band hem_band_of(const double *values, size_t stride, size_t n, double *work);

/* Twice the smaller of the shares at or below the value and at or above it, and 1 at most. The
 * value counts as one of the sample, so this is never 0. */
double hem_tail_probability(const double *values, size_t stride, size_t n, double value);

#endif
