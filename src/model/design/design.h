/* A design: what one part's likelihood needs of the data, laid out for the kernels. Each likelihood
 * has a struct of its own, which starts with the one here.
 *
 * It is cut into chunks, which fit in cache. A long log has a design for each piece. */
#ifndef HEM_MODEL_DESIGN_DESIGN_H
#define HEM_MODEL_DESIGN_DESIGN_H

#include "model/likelihoods/likelihood.h"

/* Appends `n` values, or zeros if `values` is NULL. False when memory runs out. */
bool hem_append(hem_doubles *to, const double *values, size_t n);

struct hem_design {
    const hem_likelihood *likelihood;
    const hem_model *model;
    const hem_terms *terms;
    /* The log-likelihood is the kernels' sum, plus linear[0..n) . coefficients, plus linear[n]. */
    hem_doubles linear;
    hem_doubles nothing; /* stands in for the arrays that a likelihood lacks */
};

/* A design of no steps, or NULL when memory runs out. */
hem_design *hem_design_new(const hem_model *model, hem_part part);
void hem_design_free(hem_design *design);

/* Frees the builder, and the room that the arrays have to spare. */
void hem_design_trim(hem_design *design);

/* Empties the design for its likelihood to build it anew, and keeps its memory. */
bool hem_design_begin(hem_design *design);

/* Adds to the log-likelihood's constant. */
static inline void hem_design_add_constant(hem_design *design, double constant)
{
    design->linear.at[design->terms->n_coefficients] += constant;
}

/* Adds `weight` times a row's share of the linear predictor to the log-likelihood. */
void hem_design_add_linear(hem_design *design, hem_section_id section, const double *row,
                           double weight);

#define HEM_ARRAY_PLACE(type, vector)                                                         \
    {                                                                                         \
        offsetof(type, vector.at), offsetof(type, vector.n), offsetof(type, vector.capacity), \
            sizeof *((type *)0)->vector.at                                                    \
    }

#define HEM_MATRIX_PLACES(type, rows)                                       \
    HEM_ARRAY_PLACE(type, rows.tiles), HEM_ARRAY_PLACE(type, rows.columns), \
        HEM_ARRAY_PLACE(type, rows.values)

/* A handle on one of a design's arrays. One with elements but no capacity is borrowed. */
typedef struct {
    const void *data;
    size_t bytes;
    void *pointer;
    size_t *n, *capacity, element;
} hem_array;

enum { HEM_DESIGN_ARRAYS = 12 };
void hem_design_arrays(hem_design *design, hem_array arrays[HEM_DESIGN_ARRAYS]);
size_t hem_design_bytes(hem_design *design);

/* Frees the array, and points it at memory that somebody else owns. */
void hem_array_borrow(hem_array *array, const void *data, size_t bytes);

#endif
