/* The laws of waiting times. Each is written in terms of one standard variable
 *
 *     z = inverse_scale * (log tau - log m) + shift,
 *
 * where inverse_scale and shift follow from the extra parameter. These are the plain scalar forms;
 * the kernels have SIMD versions. */
#ifndef HEM_MODEL_SPEC_FAMILY_H
#define HEM_MODEL_SPEC_FAMILY_H

#include "model/prior/prior.h"

typedef enum { HEM_LOG_LINK, HEM_IDENTITY_LINK, HEM_INVERSE_LINK } hem_link;
extern const char *const hem_link_names[];

/* log m, or NaN where the link makes m <= 0. */
double hem_link_log_mean(hem_link link, double theta);

/* The law of z. */
typedef enum {
    HEM_NORMAL_LAW,
    HEM_LOG_EXPONENTIAL_LAW,
    HEM_LOG_GAMMA_LAW,
    HEM_N_LAWS
} hem_standard_law;

/* A family at one value of its extra parameter. */
typedef struct {
    hem_standard_law law;
    double inverse_scale, shift;
    double shape; /* of HEM_LOG_GAMMA_LAW */
    /* The derivatives of log inverse_scale and of shift in the log of the extra parameter. */
    double inverse_scale_derivative, shift_derivative;
} hem_waiting;

typedef struct {
    const char *name;
    const char *extra;          /* "sigma2", "shape" or NULL */
    const hem_prior_law *prior; /* of the extra parameter */
    bool extra_is_variance;     /* of the log waiting time */
    hem_waiting (*at)(double log_extra);
} hem_family;

enum { HEM_N_FAMILIES = 4 };
extern const hem_family hem_families[HEM_N_FAMILIES];

/* Both take log(tau / m). The density is that of log tau: subtract log tau for that of tau. */
double hem_waiting_log_density(const hem_waiting *waiting, double log_ratio);
double hem_waiting_log_survival(const hem_waiting *waiting, double log_ratio);

/* Draws log(tau / m), given that it exceeds `least`, which may be -infinity. */
double hem_waiting_draw(const hem_waiting *waiting, double least, hem_random *random);

#endif
