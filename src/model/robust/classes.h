/* Scores and information that all nodes of a class share are summed once, for the class. A node
 * gets the growth of that sum while it is in the class, so an event costs its classes and not its
 * nodes. */
#ifndef HEM_MODEL_ROBUST_CLASSES_H
#define HEM_MODEL_ROBUST_CLASSES_H

#include "model/robust/pass.h"

/* A class that has a node has an account: a sum. Accounts are used again. */
typedef struct {
    int32_t number; /* of the class */
    uint32_t n_nodes;
} hem_account;

typedef struct {
    HEM_VECTOR(hem_account) accounts;
    hem_doubles sums;
    HEM_VECTOR(int32_t) of_class; /* or -1 */
    int32_t *of_node;             /* or -1 */
    size_t n_closed;
    int32_t *closed;
} hem_class_accounts;

/* If out of memory, it sets `failed` in the pass's arena. */
hem_class_accounts hem_accounts_new(hem_pass *pass);
void hem_accounts_free(hem_class_accounts *all);

/* Call it whenever rows were asked for. False when memory runs out. */
bool hem_accounts_follow(hem_class_accounts *all, hem_pass *pass, const hem_row_owners *owners);

/* The class has a node that is present. */
static inline double *hem_class_sum(const hem_class_accounts *all, const hem_pass *pass,
                                    uint32_t number)
{
    return all->sums.at + (size_t)all->of_class.at[number] * pass->plan->sum_size;
}

/* Adds to every node its share of its class's sum, and resets the sums. */
void hem_accounts_settle(hem_class_accounts *all, hem_pass *pass);

#endif
