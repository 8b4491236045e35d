/* Tests of whether two independent samples have one law. A p-value is two-sided, and NaN where the
 * test is not defined. */
#ifndef HEM_STATS_TWO_SAMPLE_H
#define HEM_STATS_TWO_SAMPLE_H

#include "base/sort.h"

typedef struct {
    double n, mean, variance;
} hem_sample_moments;

hem_sample_moments hem_moments_of_sample(const double *values, size_t n);

/* Welch's t test. A second sample of infinite size is a known mean. */
double hem_welch_p(hem_sample_moments a, hem_sample_moments b);

/* Mann and Whitney's test, by the normal approximation, corrected for ties and continuity. */
double hem_mann_whitney_p(const hem_ranked *a, size_t n_a, const hem_ranked *b, size_t n_b);

/* Sets shares[item.index] to the share of the reference that is below the item, with ties counting
 * a half. Like the test above, it takes sorted samples. */
void hem_mid_shares(const hem_ranked *reference, size_t n_reference, const hem_ranked *items,
                    size_t n, double *shares);

/* The share of a sorted sample that is at or below a value. */
double hem_share_up_to(const hem_ranked *sorted, size_t n, double value);

/* Holm's correction for several tests. */
void hem_holm_adjust(const double *p_values, size_t n, double *adjusted);

#endif
