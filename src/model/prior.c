#include "model/prior.h"

#include "base/special.h"

static double normal_log_density(const hem_prior *prior, const double *point, double *gradient)
{
    return hem_normal_prior_log_density(prior->normal, point + prior->place,
                                        gradient ? gradient + prior->place : NULL);
}

static void normal_draw(const hem_prior *prior, hem_random *random, double *point)
{
    hem_normal_prior_draw(prior->normal, random, point + prior->place);
}

const hem_prior_law hem_normal_law = {normal_log_density, normal_draw};

/* The parameter, raised to `power`, is gamma(shape, rate). */
static double powered_gamma_log_density(const hem_prior *prior, double power, const double *point,
                                        double *gradient)
{
    const double log_x = point[prior->place], powered = exp(power * log_x);
    if (gradient)
        gradient[prior->place] += power * (prior->shape - prior->rate * powered) - 1;
    return prior->shape * log(prior->rate) - hem_log_gamma(prior->shape) +
           (power * prior->shape - 1) * log_x - prior->rate * powered;
}

static double gamma_log_density(const hem_prior *prior, const double *point, double *gradient)
{
    return powered_gamma_log_density(prior, 1, point, gradient);
}

static void gamma_draw(const hem_prior *prior, hem_random *random, double *point)
{
    point[prior->place] = hem_log_gamma_draw(random, prior->shape) - log(prior->rate);
}

const hem_prior_law hem_gamma_law = {gamma_log_density, gamma_draw};

static double inverse_gamma_log_density(const hem_prior *prior, const double *point,
                                        double *gradient)
{
    return powered_gamma_log_density(prior, -1, point, gradient);
}

static void inverse_gamma_draw(const hem_prior *prior, hem_random *random, double *point)
{
    gamma_draw(prior, random, point);
    point[prior->place] = -point[prior->place];
}

const hem_prior_law hem_inverse_gamma_law = {inverse_gamma_log_density, inverse_gamma_draw};
