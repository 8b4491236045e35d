/* The multivariate normal prior of a part's coefficients. */
#ifndef HEM_MODEL_PRIOR_NORMAL_PRIOR_H
#define HEM_MODEL_PRIOR_NORMAL_PRIOR_H

#include "base/random.h"
#include "config/config.h"
#include "terms/terms.h"

typedef struct {
    size_t n;
    double *mean;
    bool diagonal;
    double *covariance, *cholesky, *precision; /* [n][n]; covariance = cholesky cholesky' */
    double log_constant;
} hem_normal_prior;

/* Reads the part's prior_mean, and its prior_variance and intercept_variance or its
 * prior_covariance. */
int hem_normal_prior_read(hem_normal_prior *prior, const hem_config *config, const hem_terms *terms,
                          hem_arena *arena, hem_error *error);

/* Adds the gradient to `gradient`, unless that is NULL. */
double hem_normal_prior_log_density(const hem_normal_prior *prior, const double *point,
                                    double *gradient);

void hem_normal_prior_draw(const hem_normal_prior *prior, hem_random *random, double *point);

/* Reads a key with one value for all `n` terms, or one for each, into every `stride`th place. */
int hem_read_each(const hem_config *config, const char *key, size_t n, double *values,
                  size_t stride, hem_arena *arena, hem_error *error);

#endif
