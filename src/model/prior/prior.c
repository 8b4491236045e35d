#include "model/prior/prior.h"

#include "base/linear.h"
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

static double half_normal_log_density(const hem_prior *prior, const double *point, double *gradient)
{
    const double ratio = exp(point[prior->place]) / prior->scale;
    if (gradient)
        gradient[prior->place] -= ratio * ratio;
    return M_LN2 - HEM_LOG_SQRT_2PI - log(prior->scale) - ratio * ratio / 2;
}

static void half_normal_draw(const hem_prior *prior, hem_random *random, double *point)
{
    point[prior->place] = log(prior->scale * fabs(hem_normal(random)));
}

const hem_prior_law hem_half_normal_law = {half_normal_log_density, half_normal_draw};

/* Independent N(0, sd^2). */
static double effects_log_density(const hem_prior *prior, const double *point, double *gradient)
{
    const double *effects = point + prior->place, log_sd = point[prior->sd_place],
                 n = (double)prior->n;
    const double precision = exp(-2 * log_sd),
                 square = precision * hem_dot(prior->n, effects, effects);
    if (gradient) {
        hem_add_scaled(prior->n, -precision, effects, gradient + prior->place);
        gradient[prior->sd_place] += square - n;
    }
    return -square / 2 - n * (log_sd + HEM_LOG_SQRT_2PI);
}

static void effects_draw(const hem_prior *prior, hem_random *random, double *point)
{
    const double sd = exp(point[prior->sd_place]);
    for (size_t i = 0; i < prior->n; i++)
        point[prior->place + i] = sd * hem_normal(random);
}

const hem_prior_law hem_effects_law = {effects_log_density, effects_draw};
