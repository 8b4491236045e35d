/* The moments of a set of a given size, where no set has terms of its own.
 *
 * Candidates that join independently have this law once their number is given, whatever factor
 * their odds share. With the factor that makes that number their mean, its probability and its
 * moments are sums of the characteristic function over a few frequencies, and nothing overflows. */
#ifndef HEM_MODEL_LIKELIHOODS_MEMBERS_GIVEN_SIZE_H
#define HEM_MODEL_LIKELIHOODS_MEMBERS_GIVEN_SIZE_H

#include "model/robust/choice.h"

typedef struct {
    double *odds;        /* of each row, with that factor */
    double *frequencies; /* work space */
    double size_probability;
} hem_given_size;

/* If out of memory, it sets `failed` in the pass's arena. */
hem_given_size hem_given_size_new(hem_pass *pass);

/* Fills the choice's inclusions, contrasts, weights and mean. The size is less than the number of
 * candidates. */
void hem_given_size_moments(hem_given_size *law, hem_choice *choice);

/* After that, for several members: a set's log probability is that of its odds, less this. */
double hem_given_size_log_normaliser(const hem_given_size *law, const hem_choice *choice);

#endif
