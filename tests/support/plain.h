/* The plain twin of the likelihood: a dense row for every cell, scalar C and libm, and the formulas
 * of docs/model/model.md as they stand. Tests check the kernels against it, and the benchmark uses
 * the time of one evaluation as its unit. */
#ifndef HEM_TESTS_PLAIN_H
#define HEM_TESTS_PLAIN_H

#include "model/spec/model.h"

typedef struct {
    double log_time;
    double weight; /* of log S; 0 for a leader's log f */
} plain_cell;

typedef struct {
    const hem_model *model;
    hem_doubles x, y;             /* rows by term */
    HEM_VECTOR(size_t) sizes;     /* each event's candidates */
    HEM_VECTOR(bool) chosen;      /* for each row of x */
    HEM_VECTOR(plain_cell) cells; /* for each row of y */
} plain;

/* Of a span of the model's log. */
int plain_init(plain *p, const hem_model *model, hem_span span, hem_error *error);
void plain_free(plain *p);

double plain_log_likelihood(const plain *p, hem_part part, const double *point);

#endif
