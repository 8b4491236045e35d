#include "base/random.h"

#include <Random123/philox.h>
#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

static void ignore_seed(void *state, unsigned long seed)
{
    (void)state;
    (void)seed;
}

static unsigned long next_integer(void *state)
{
    return (unsigned long)(hem_random_bits(state) >> 32);
}

static double next_double(void *state)
{
    return hem_uniform(state);
}

static const gsl_rng_type philox = {"philox4x64-10", 0xFFFFFFFFUL, 0,          sizeof(hem_random),
                                    ignore_seed,     next_integer, next_double};

void hem_random_init(hem_random *random, hem_stream stream)
{
    *random = (hem_random){.gsl = {&philox, random},
                           .key = {stream.seed, stream.chain},
                           .counter = {0, stream.iteration, stream.purpose, stream.index}};
}

void hem_random_refill(hem_random *random)
{
    philox4x64_ctr_t counter;
    philox4x64_key_t key;
    memcpy(counter.v, random->counter, sizeof counter.v);
    memcpy(key.v, random->key, sizeof key.v);
    const philox4x64_ctr_t output = philox4x64(counter, key);
    memcpy(random->output, output.v, sizeof output.v);
    random->counter[0]++;
    random->unused = 4;
}

double hem_normal(hem_random *random)
{
    /* GSL's ziggurat is faster, but resolves only 24 bits. */
    return gsl_ran_ugaussian_ratio_method(&random->gsl);
}

double hem_log_gamma_draw(hem_random *random, double shape)
{
    if (shape >= 1)
        return log(gsl_ran_gamma(&random->gsl, shape, 1));
    /* gamma(k) = gamma(k + 1) U^(1/k) */
    const double larger = gsl_ran_gamma(&random->gsl, shape + 1, 1);
    return log(larger) + log(hem_uniform(random)) / shape;
}

size_t hem_weighted_draw(hem_random *random, size_t n, const double *weights)
{
    double left = 0;
    for (size_t i = 0; i < n; i++)
        left += weights[i];
    left *= hem_uniform(random);
    size_t drawn = 0;
    for (size_t i = 0; i < n && left > 0; left -= weights[i++])
        drawn = weights[i] > 0 ? i : drawn;
    return drawn;
}
