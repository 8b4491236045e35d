/* The multivariate normal prior of b or eta. */
#ifndef HEM_MODEL_PRIOR_H
#define HEM_MODEL_PRIOR_H

#include "base/random.h"
#include "config/config.h"
#include "terms/catalog.h"

typedef struct {
    size_t n;
    double *mean;
    bool diagonal;
    double *covariance, *factor, *precision; /* [n][n]; covariance = factor factor' */
    double log_constant;
} hem_normal_prior;

/* Reads the part's prior_mean, and its prior_variance or prior_covariance. */
int hem_prior_read(hem_normal_prior *prior, const hem_config *config, hem_part part, size_t n,
                   hem_arena *arena, hem_error *error);

/* Adds the slope to `gradient`, unless that is NULL. */
double hem_prior_log_density(const hem_normal_prior *prior, const double *point, double *gradient);

void hem_prior_draw(const hem_normal_prior *prior, hem_random *random, double *point);

/* "selection.prior_mean" */
typedef struct {
    char text[64];
} hem_key_text;

hem_key_text hem_part_key(hem_part part, const char *name);

#endif
