/* A design: what one part's likelihood needs of the data, laid out for the kernels. Each factor has
 * a struct of its own, which starts with the one here.
 *
 * It is cut into chunks, which fit in cache. Threads take whole chunks, and the chunks' sums are
 * added in order, so that results don't depend on the number of threads. */
#ifndef HEM_MODEL_DESIGN_H
#define HEM_MODEL_DESIGN_H

#include <stddef.h>
#include <stdint.h>

#include "model/model.h"

enum {
    /* A matrix is stored in blocks of rows, and a block column by column. */
    HEM_BLOCK = 32,
    /* Kernels work on this many rows, groups or cells at once, to hide latency. */
    HEM_BUNDLE = 4
};

static inline size_t hem_round_up(size_t n, size_t multiple)
{
    return (n + multiple - 1) / multiple * multiple;
}

/* Where a row starts. Its columns are HEM_BLOCK apart. */
static inline size_t hem_blocked(size_t row, size_t width)
{
    return row / HEM_BLOCK * HEM_BLOCK * width + row % HEM_BLOCK;
}

/* Blocked rows of one section. */
typedef struct {
    const double *values;
    const hem_section *section;
} hem_matrix;

/* The rows from `first` on, which is a multiple of HEM_BLOCK. */
static inline hem_matrix hem_matrix_at(const hem_doubles *rows, const hem_section *section,
                                       size_t first)
{
    return (hem_matrix){rows->at + first * section->width, section};
}

/* hem_spaced_predictor and hem_spaced_add_to for a blocked row. The coefficients are `stride`
 * apart. */
double hem_matrix_predictor(hem_matrix matrix, size_t row, const double *coefficients,
                            size_t stride);
void hem_matrix_add_to(hem_matrix matrix, size_t row, double weight, double *sums);

/* Appends `n` values, or zeros if `values` is NULL. Each is false when memory runs out. */
bool hem_append(hem_doubles *to, const double *values, size_t n);

/* Pads `n_rows` plain rows, which end the matrix, with copies of the last, and blocks them. */
bool hem_block_rows(hem_doubles *matrix, size_t n_rows, size_t width);

typedef struct {
    const struct hem_factor *factor;
    const hem_model *model;
    const hem_terms *terms;
    /* The log-likelihood is the kernels' sum, plus linear[0..n) . coefficients, plus linear[n]. */
    hem_doubles linear;
    hem_doubles nothing; /* stands in for the arrays that a factor lacks */
} hem_design;

/* A design of no steps, or NULL when memory runs out. */
hem_design *hem_design_new(const hem_model *model, hem_part part);
void hem_design_free(hem_design *design);

/* Empties the design for its factor to build it anew, and keeps its memory. */
bool hem_design_begin(hem_design *design);

/* Adds to the log-likelihood's constant. */
static inline void hem_design_add_constant(hem_design *design, double constant)
{
    design->linear.at[design->terms->n_coefficients] += constant;
}

/* Adds `weight` times a row's share of the linear predictor to the log-likelihood. */
void hem_design_add_linear(hem_design *design, hem_section_id section, const double *row,
                           double weight);

/* Where a vector lies in a factor's struct. */
typedef struct {
    size_t at, n, capacity; /* offsets */
    size_t element;
} hem_array_place;

#define HEM_ARRAY_PLACE(type, vector)                                                         \
    {                                                                                         \
        offsetof(type, vector.at), offsetof(type, vector.n), offsetof(type, vector.capacity), \
            sizeof *((type *)0)->vector.at                                                    \
    }

/* A handle on one of a design's arrays. One with elements but no capacity is borrowed. */
typedef struct {
    const void *data;
    size_t bytes;
    void *pointer;
    size_t *n, *capacity, element;
} hem_array;

enum { HEM_DESIGN_ARRAYS = 10 };
void hem_design_arrays(hem_design *design, hem_array arrays[HEM_DESIGN_ARRAYS]);
size_t hem_design_bytes(hem_design *design);

/* Frees the array, and points it at memory that somebody else owns. */
void hem_array_borrow(hem_array *array, const void *data, size_t bytes);

#endif
