/* A step size that is tuned in warm-up by dual averaging: Algorithm 5 of Hoffman and Gelman (2014),
 * "The No-U-Turn sampler". */
#ifndef HEM_MCMC_STEP_SIZE_H
#define HEM_MCMC_STEP_SIZE_H

#include <math.h>
#include <stdbool.h>

/* Their t0 and kappa. Their gamma is 0.05; twice that keeps trials nearer a first guess, which in
 * standard coordinates is a good one. */
#define HEM_DUAL_AVERAGING_DELAY 10
#define HEM_DUAL_AVERAGING_DECAY 0.75
#define HEM_DUAL_AVERAGING_SHRINKAGE 0.1

typedef struct {
    double anchor, trial, average; /* logs of step sizes */
    double count, shortfall;
} hem_step_size;

static inline hem_step_size hem_step_size_from(double guess)
{
    return (hem_step_size){.anchor = log(guess), .trial = log(guess), .average = log(guess)};
}

static inline double hem_step_size_now(const hem_step_size *size, bool warming_up)
{
    return exp(warming_up ? size->trial : size->average);
}

static inline void hem_step_size_learn(hem_step_size *size, double acceptance, double wanted)
{
    size->count++;
    size->shortfall +=
        (wanted - acceptance - size->shortfall) / (size->count + HEM_DUAL_AVERAGING_DELAY);
    size->trial = size->anchor - sqrt(size->count) / HEM_DUAL_AVERAGING_SHRINKAGE * size->shortfall;
    size->average += (size->trial - size->average) * pow(size->count, -HEM_DUAL_AVERAGING_DECAY);
}

static inline void hem_step_size_limit(hem_step_size *size, double longest)
{
    size->trial = fmin(size->trial, log(longest));
    size->average = fmin(size->average, log(longest));
}

#endif
