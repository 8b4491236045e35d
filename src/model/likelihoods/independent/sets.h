/* The law of a non-empty set, in which candidate j has the log odds lambda_j. */
#ifndef HEM_MODEL_LIKELIHOODS_INDEPENDENT_SETS_H
#define HEM_MODEL_LIKELIHOODS_INDEPENDENT_SETS_H

#include <stdbool.h>
#include <stddef.h>

#include "base/random.h"

/* Builds up Z = prod_j (1 + e^lambda_j) - 1, whatever the size of the lambdas. */
typedef struct {
    double log_product; /* s = log(Z + 1) */
    double log_sum;     /* of e^lambda, which is Z where s underflows */
} hem_normaliser;

hem_normaliser hem_normaliser_empty(void);
void hem_normaliser_add(hem_normaliser *normaliser, double lambda, double multiplicity);
double hem_normaliser_log(const hem_normaliser *normaliser);

/* Draws a set exactly, in one pass, with one random number a member. Candidate j has the log odds
 * lambdas[rows[j]], where there are `n_rows` lambdas; `work` has as many doubles. */
typedef struct {
    size_t n_rows, n_candidates;
    const double *lambdas;
    const uint32_t *rows;
    double *work;
} hem_set_law;

/* Lists the members by their place among the candidates, and returns their number. */
size_t hem_set_draw(const hem_set_law *law, hem_random *random, int32_t *members);

#endif
