/* The prior of a parameter. Each law reads the parameter where samplers keep it, in its part's
 * point, where a positive one is its log. */
#ifndef HEM_MODEL_PRIOR_PRIOR_H
#define HEM_MODEL_PRIOR_PRIOR_H

#include "model/prior/normal_prior.h"

typedef struct hem_prior hem_prior;

typedef struct {
    /* The log density of the parameter itself, with no Jacobian. Adds its gradient to `gradient`,
     * unless that is NULL. */
    double (*log_density)(const hem_prior *prior, const double *point, double *gradient);
    void (*draw)(const hem_prior *prior, hem_random *random, double *point);
} hem_prior_law;

extern const hem_prior_law hem_normal_law, hem_gamma_law, hem_inverse_gamma_law,
    hem_half_normal_law, hem_effects_law;

struct hem_prior {
    const hem_prior_law *law;
    size_t place, n; /* of the parameter, in the point */
    const hem_normal_prior *normal;
    double shape, rate; /* of the gamma law; the inverse-gamma's scale is its inverse's rate */
    double scale;       /* of the half-normal law */
    size_t sd_place;    /* of the effects' log sd, in the point */
};

#endif
