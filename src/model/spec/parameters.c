#include "model/spec/parameters.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *hem_value_name(const hem_model_variable *variable, size_t index, hem_arena *arena)
{
    assert(index < variable->n);
    if (!variable->axis)
        return variable->name;
    return hem_arena_format(arena, "%s[%s]", variable->name, variable->labels[index]);
}

bool hem_parameters_add(hem_parameters *table, hem_parameter row)
{
    assert(row.variable.n > 0 && (row.variable.axis || row.variable.n == 1));
    row.variable.first = table->n_values;
    row.prior.place = table->dimensions[row.part];
    row.prior.n = row.variable.n;
    table->n_values += row.variable.n;
    table->dimensions[row.part] += row.variable.n;
    return hem_push(&table->rows, row);
}

bool hem_parameters_finish(hem_parameters *table, hem_arena *arena)
{
    table->names = hem_new(arena, table->n_values, const char *);
    table->variables = hem_new(arena, table->rows.n, hem_model_variable);
    for (size_t r = 0; r < table->rows.n && !arena->failed; r++) {
        const hem_model_variable *variable = &table->rows.at[r].variable;
        for (size_t i = 0; i < variable->n; i++)
            table->names[variable->first + i] = hem_value_name(variable, i, arena);
        if (r > 0 && strcmp(variable->name, table->variables[table->n_variables - 1].name) == 0)
            table->variables[table->n_variables - 1].n += variable->n;
        else
            table->variables[table->n_variables++] = *variable;
    }
    return !arena->failed;
}

void hem_parameters_free(hem_parameters *table)
{
    free(table->rows.at);
    *table = (hem_parameters){0};
}

/* The part's row after `row`, or its first if that is NULL; NULL at the end. */
static const hem_parameter *next_row(const hem_parameters *table, hem_part part,
                                     const hem_parameter *row)
{
    for (row = row ? row + 1 : table->rows.at; row < table->rows.at + table->rows.n; row++)
        if (row->part == part)
            return row;
    return NULL;
}

void hem_point_of_values(const hem_parameters *table, hem_part part, const double *values,
                         double *point)
{
    for (const hem_parameter *row = NULL; (row = next_row(table, part, row));)
        for (size_t i = 0; i < row->variable.n; i++) {
            const double value = values[row->variable.first + i];
            point[row->prior.place + i] = row->transform == HEM_LOG_TRANSFORM ? log(value) : value;
        }
}

void hem_values_of_point(const hem_parameters *table, hem_part part, const double *point,
                         double *values)
{
    for (const hem_parameter *row = NULL; (row = next_row(table, part, row));)
        for (size_t i = 0; i < row->variable.n; i++) {
            const double x = point[row->prior.place + i];
            values[row->variable.first + i] = row->transform == HEM_LOG_TRANSFORM ? exp(x) : x;
        }
}

static double log_jacobian(const hem_parameter *row, const double *point, double *gradient)
{
    double sum = 0;
    for (size_t i = 0; row->transform == HEM_LOG_TRANSFORM && i < row->variable.n; i++) {
        sum += point[row->prior.place + i];
        if (gradient)
            gradient[row->prior.place + i] += 1;
    }
    return sum;
}

double hem_log_prior(const hem_parameters *table, hem_part part, const double *point,
                     double *gradient)
{
    double sum = 0;
    for (const hem_parameter *row = NULL; (row = next_row(table, part, row));) {
        sum += row->prior.law->log_density(&row->prior, point, gradient);
        sum += log_jacobian(row, point, gradient);
    }
    return sum;
}

double hem_log_jacobian(const hem_parameters *table, hem_part part, const double *point)
{
    double sum = 0;
    for (const hem_parameter *row = NULL; (row = next_row(table, part, row));)
        sum += log_jacobian(row, point, NULL);
    return sum;
}

void hem_gradient_of_values(const hem_parameters *table, hem_part part, const double *point,
                            const double *point_gradient, double *gradient)
{
    for (const hem_parameter *row = NULL; (row = next_row(table, part, row));)
        for (size_t i = 0, place = row->prior.place; i < row->variable.n; i++, place++)
            gradient[row->variable.first + i] =
                row->transform == HEM_LOG_TRANSFORM
                    ? (point_gradient[place] - 1) * exp(-point[place])
                    : point_gradient[place];
}

void hem_draw_prior(const hem_parameters *table, hem_part part, hem_random *random, double *point)
{
    for (const hem_parameter *row = NULL; (row = next_row(table, part, row));)
        row->prior.law->draw(&row->prior, random, point);
}
