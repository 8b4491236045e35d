/* The table of a model's parameters. Files, summaries, Getting it Right and the API read it, and
 * know no parameter by name.
 *
 * The values of all parameters, in the table's order, are what users see. A part's `point` is what
 * samplers move: its own parameters, each on the scale of its transform. */
#ifndef HEM_MODEL_SPEC_PARAMETERS_H
#define HEM_MODEL_SPEC_PARAMETERS_H

#include "model/prior/prior.h"

typedef enum { HEM_NO_TRANSFORM, HEM_LOG_TRANSFORM } hem_transform;

/* What a file stores under one name: "b", "sigma2". */
typedef struct {
    const char *name;
    const char *axis;    /* NULL for a single number */
    const char **labels; /* along the axis */
    size_t first, n;     /* among the values */
    bool is_effects;     /* of a random term; they are too many to show unasked */
} hem_model_variable;

/* "b[intercept]". NULL when memory runs out. */
const char *hem_value_name(const hem_model_variable *variable, size_t index, hem_arena *arena);

typedef struct {
    hem_model_variable variable;
    hem_part part;
    hem_transform transform;
    hem_prior prior; /* which says where it is in the part's point */
} hem_parameter;

/* Starts as {0}. */
typedef struct {
    HEM_VECTOR(hem_parameter) rows;
    size_t n_values;
    size_t dimensions[HEM_MAX_PARTS]; /* of the points */

    /* Set by hem_parameters_finish. */
    const char **names; /* of the values */
    size_t n_variables;
    hem_model_variable *variables;
} hem_parameters;

/* Gives the row the next values, and the next places in its part's point. Rows of one name follow
 * each other, as do their labels, and make one variable. Each is false when memory runs out. */
bool hem_parameters_add(hem_parameters *table, hem_parameter row);
bool hem_parameters_finish(hem_parameters *table, hem_arena *arena);
void hem_parameters_free(hem_parameters *table);

void hem_point_of_values(const hem_parameters *table, hem_part part, const double *values,
                         double *point);

/* Leaves the other parts' values alone. */
void hem_values_of_point(const hem_parameters *table, hem_part part, const double *point,
                         double *values);

/* The log prior density of a point, the Jacobian included. Adds its gradient to `gradient`, unless
 * that is NULL. */
double hem_log_prior(const hem_parameters *table, hem_part part, const double *point,
                     double *gradient);

/* The log Jacobian: subtract it from a point's log density to get that of the values. */
double hem_log_jacobian(const hem_parameters *table, hem_part part, const double *point);

/* Likewise turns the gradient of a point's log density into that of the values'. */
void hem_gradient_of_values(const hem_parameters *table, hem_part part, const double *point,
                            const double *point_gradient, double *gradient);

void hem_draw_prior(const hem_parameters *table, hem_part part, hem_random *random, double *point);

#endif
