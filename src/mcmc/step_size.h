/* A step size that dual averaging (Hoffman and Gelman, 2014) tunes during warm-up. */
#ifndef HEM_MCMC_STEP_SIZE_H
#define HEM_MCMC_STEP_SIZE_H

#include <math.h>
#include <stdbool.h>

typedef struct {
    double anchor, trial, average; /* logs of step sizes */
    double count, shortfall;
} hem_step_size;

static inline hem_step_size hem_step_size_from(double guess)
{
    return (hem_step_size){log(guess), log(guess), log(guess), 0, 0};
}

static inline double hem_step_size_now(const hem_step_size *size, bool warming_up)
{
    return exp(warming_up ? size->trial : size->average);
}

static inline void hem_step_size_learn(hem_step_size *size, double acceptance, double wanted)
{
    size->count++;
    size->shortfall += (wanted - acceptance - size->shortfall) / (size->count + 10);
    size->trial = size->anchor - sqrt(size->count) / 0.1 * size->shortfall;
    size->average += (size->trial - size->average) * pow(size->count, -0.75);
}

#endif
