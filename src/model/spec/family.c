#include "model/spec/family.h"

#include <gsl/gsl_sf_psi.h>
#include <stddef.h>

#include "base/special.h"

const char *const hem_link_names[] = {"log", "identity", "inverse", NULL};

double hem_link_log_mean(hem_link link, double theta)
{
    if (link == HEM_LOG_LINK)
        return theta;
    if (!(theta > 0))
        return NAN;
    return link == HEM_IDENTITY_LINK ? log(theta) : -log(theta);
}

static hem_waiting lognormal_at(double log_sigma2)
{
    return (hem_waiting){HEM_NORMAL_LAW, .inverse_scale = exp(-log_sigma2 / 2),
                         .inverse_scale_derivative = -0.5};
}

static hem_waiting exponential_at(double nothing)
{
    (void)nothing;
    return (hem_waiting){HEM_LOG_EXPONENTIAL_LAW, .inverse_scale = 1};
}

/* (tau / scale)^k is exponential, with scale = m / Gamma(1 + 1/k). */
static hem_waiting weibull_at(double log_shape)
{
    const double k = exp(log_shape), shift = k * hem_log_gamma(1 + 1 / k);
    return (hem_waiting){HEM_LOG_EXPONENTIAL_LAW, .inverse_scale = k, .shift = shift,
                         .inverse_scale_derivative = 1,
                         .shift_derivative = isfinite(shift) ? shift - gsl_sf_psi(1 + 1 / k) : NAN};
}

/* tau k / m is gamma(k, 1). */
static hem_waiting gamma_at(double log_shape)
{
    return (hem_waiting){HEM_LOG_GAMMA_LAW, .inverse_scale = 1, .shift = log_shape,
                         .shape = exp(log_shape), .shift_derivative = 1};
}

const hem_family hem_families[HEM_N_FAMILIES] = {
    {"lognormal", "sigma2", &hem_inverse_gamma_law, true, lognormal_at},
    {"exponential", NULL, NULL, false, exponential_at},
    {"weibull", "shape", &hem_gamma_law, false, weibull_at},
    {"gamma", "shape", &hem_gamma_law, false, gamma_at},
};

double hem_waiting_log_density(const hem_waiting *waiting, double log_ratio)
{
    const double z = waiting->inverse_scale * log_ratio + waiting->shift;
    switch (waiting->law) {
    case HEM_NORMAL_LAW:
        return log(waiting->inverse_scale) - 0.5 * z * z - HEM_LOG_SQRT_2PI;
    case HEM_LOG_EXPONENTIAL_LAW:
        return log(waiting->inverse_scale) + z - exp(z);
    default:
        return waiting->shape * z - exp(z) - hem_log_gamma(waiting->shape);
    }
}

static double standard_log_survival(const hem_waiting *waiting, double z)
{
    switch (waiting->law) {
    case HEM_NORMAL_LAW:
        return hem_log_normal_survival(z);
    case HEM_LOG_EXPONENTIAL_LAW:
        return -exp(z);
    default:
        return hem_log_gamma_survival(waiting->shape, z);
    }
}

double hem_waiting_log_survival(const hem_waiting *waiting, double log_ratio)
{
    return standard_log_survival(waiting, waiting->inverse_scale * log_ratio + waiting->shift);
}

static double standard_draw(const hem_waiting *waiting, hem_random *random)
{
    switch (waiting->law) {
    case HEM_NORMAL_LAW:
        return hem_normal(random);
    case HEM_LOG_EXPONENTIAL_LAW:
        return log(-log(hem_uniform(random)));
    default:
        return hem_log_gamma_draw(random, waiting->shape);
    }
}

/* Solves S(z) = U S(least) by bisection, which is exact however far out `least` lies. */
static double standard_draw_above(const hem_waiting *waiting, double least, hem_random *random)
{
    const double wanted = standard_log_survival(waiting, least) + log(hem_uniform(random));
    double low = least, width = 1;
    while (standard_log_survival(waiting, low + width) > wanted) {
        low += width;
        width *= 2;
    }
    for (int i = 0; i < 64; i++) {
        width /= 2;
        if (standard_log_survival(waiting, low + width) > wanted)
            low += width;
    }
    return low;
}

double hem_waiting_draw(const hem_waiting *waiting, double least, hem_random *random)
{
    const double least_z = waiting->inverse_scale * least + waiting->shift;
    double z = standard_draw(waiting, random);
    /* A plain draw that happens to be large enough already has the conditional law. */
    if (z <= least_z)
        z = standard_draw_above(waiting, least_z, random);
    return fmax((z - waiting->shift) / waiting->inverse_scale, least);
}
