/* Real refits of a part without a node or some steps, for small logs. Every set is listed and every
 * node has a dense row, so they share none of the jackknife's arithmetic. */
#ifndef HEM_TESTS_REFIT_H
#define HEM_TESTS_REFIT_H

#include "model/spec/model.h"

typedef struct refit refit;

/* Of a model with at most 12 nodes. It fails the test if anything goes wrong. */
refit *refit_new(const hem_model *model, hem_part part);
void refit_free(refit *r);

/* The node neither leads nor is a candidate. */
typedef struct {
    int32_t node; /* or -1 */
    hem_span steps;
} left_out;

/* Takes Newton steps from the point, with the sds of random terms held, until it is the mode or
 * `most_steps` are taken. `covariance` gets the inverse information of its first `n` places, at the
 * start of the last step. */
void refit_mode(const refit *r, left_out out, int most_steps, double *point, size_t n,
                double *covariance);

#endif
