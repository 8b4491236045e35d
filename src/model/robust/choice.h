/* An event's choice among its candidates, as both laws of sets have it.
 *
 * To leave a candidate out is to condition on whether it is a member. What that takes from the
 * score is (member - inclusion) times its contrast: the mean of the set's covariates with it, less
 * that without it. The expected information that it takes is the variance of that. */
#ifndef HEM_MODEL_ROBUST_CHOICE_H
#define HEM_MODEL_ROBUST_CHOICE_H

#include "model/robust/classes.h"

/* A candidate that is this near to certain tells nothing, and has no contrast. */
#define HEM_NEARLY_CERTAIN 1e-10

typedef struct hem_choice hem_choice;

/* What a law does with an event that has a choice, once that is read. */
typedef int (*hem_choice_law)(hem_choice *choice, hem_error *error);

struct hem_choice {
    hem_pass *pass;
    hem_choice_law add_event;
    hem_class_accounts accounts;
    size_t n_used; /* even: the covariates from here on are those of whole sets */

    /* Of the event at hand. */
    int32_t leader;
    size_t size, n_candidates;
    const int32_t *members;
    hem_rows rows;
    hem_row_owners owners;
    double *covariates, *predictors; /* of each row */

    /* The law fills these for one candidate of each row. A weight is its share in the couplings. */
    double *inclusions, *contrasts, *weights;
    double *mean; /* of the set's covariates */
    double *sum;  /* the event's */

    double *shared;
    int32_t *row_of_account;
};

/* If out of memory, it sets `failed` in the pass's arena. */
void hem_choice_init(hem_choice *choice, hem_pass *pass, hem_choice_law add_event);

/* For a hem_pass_law whose work space begins with a choice. */
int hem_choice_add_step(hem_pass *pass, size_t step, hem_error *error);
void hem_choice_settle(hem_pass *pass);
void hem_choice_free(void *work);

static inline double *hem_choice_row(const hem_choice *choice, double *vectors, size_t row)
{
    return vectors + row * choice->pass->plan->width;
}

static inline size_t hem_choice_row_of(const hem_choice *choice, int32_t node)
{
    return (size_t)hem_history_row_of(choice->pass->history, node);
}

/* A row's levels, and those that all rows share. */
void hem_choice_levels(const hem_choice *choice, size_t row, hem_row_levels *levels);

/* Gives the event the law's score and information, and each candidate its share as if it were no
 * member. The law counts only by `share`, where other sets have the rest of the probability.
 * `competition` is the sum of the weights, less the variance of the size. */
void hem_choice_add_rows(hem_choice *choice, double share, double competition);

/* Adds to one candidate's share, and to that of its pair with the leader. */
void hem_choice_add_to_node(hem_choice *choice, int32_t node, hem_rank_one added);

#endif
