/* Random streams: Philox behind GSL's interface. A stream is named by what it is for, never by
 * when or where it is used, so draws don't depend on ranks, threads, batches or checkpoints. */
#ifndef HEM_BASE_RANDOM_H
#define HEM_BASE_RANDOM_H

#include <gsl/gsl_rng.h>
#include <stdint.h>

/* Stored seeds reproduce their draws only while these keep their values: add at the end. */
typedef enum {
    HEM_FOR_START,
    HEM_FOR_TRANSITION,
    HEM_FOR_PILOT,
    HEM_FOR_SWEEP,
    HEM_FOR_LATENT_SETS,
    HEM_FOR_SIMULATION,
    HEM_FOR_COVARIATES,
    HEM_FOR_FORWARD,
    HEM_FOR_BACKWARD,
    HEM_FOR_SPLIT,
    HEM_FOR_IMPUTATION,
    HEM_FOR_REPLICATE,
    HEM_FOR_EFFECTS,
    HEM_FOR_PERMUTATION,
    HEM_FOR_GRADIENT_MOVE
} hem_purpose;

typedef struct {
    uint64_t seed;
    uint64_t chain;
    uint64_t iteration;
    hem_purpose purpose;
    uint64_t index; /* among the streams of one iteration and purpose */
} hem_stream;

/* It points into itself: don't copy it. */
typedef struct {
    gsl_rng gsl;
    uint64_t key[2], counter[4], output[4];
    unsigned unused;
} hem_random;

void hem_random_init(hem_random *random, hem_stream stream);
void hem_random_refill(hem_random *random);

static inline uint64_t hem_random_bits(hem_random *random)
{
    if (random->unused == 0)
        hem_random_refill(random);
    return random->output[--random->unused];
}

/* Strictly between 0 and 1. */
static inline double hem_uniform(hem_random *random)
{
    return ((double)(int64_t)(hem_random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

double hem_normal(hem_random *random);

/* The log of a gamma(shape, 1) variable, which doesn't underflow when the shape is tiny. */
double hem_log_gamma_draw(hem_random *random, double shape);

/* An index, with probabilities in proportion to the weights; 0 if none is positive. */
size_t hem_weighted_draw(hem_random *random, size_t n, const double *weights);

#endif
