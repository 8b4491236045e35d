/* The law of a set of a given size, on the log scale. It is slower than the kernels' recurrence,
 * and is accurate for any coefficients.
 *
 * A set's weight is exp of its members' lambdas, and of its own if it is known. The known sets make
 * a binary trie over the candidates. Every other set leaves the trie at some point, and is free
 * from there on, so Z is a sum of positive pieces and nothing is subtracted. The free part is drawn
 * as in Chen, Dempster and Liu (1994), "Weighted finite population sampling to maximize entropy".
 */
#ifndef HEM_MODEL_LIKELIHOODS_MEMBERS_LAW_H
#define HEM_MODEL_LIKELIHOODS_MEMBERS_LAW_H

#include <stddef.h>
#include <stdint.h>

#include "base/random.h"

typedef struct {
    size_t n, size;
    const double *lambdas; /* [n] */
    size_t n_sets;
    const uint32_t *sets; /* [n_sets][size]: places among the candidates, in lexical order */
    const double *set_lambdas;
    double *work; /* hem_members_law_work doubles */
} hem_members_law;

static inline size_t hem_members_law_work(size_t n, size_t size)
{
    return 2 * (n + 1) * (size + 1);
}

/* Returns log Z. Unless `inclusions` is NULL, it gets each candidate's probability of being a
 * member, and `set_probabilities` each known set's of being the one. */
double hem_members_log_normaliser(const hem_members_law *law, double *inclusions,
                                  double *set_probabilities);

/* Lists the members by their places, ascending. */
void hem_members_draw(const hem_members_law *law, hem_random *random, int32_t *members);

#endif
