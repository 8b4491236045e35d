/* Terms as users write them:
 *
 *     term   = factor {"*" factor}
 *     factor = "log1p(" term ")" | "(" term ")" | NAME ["(" ARGUMENT ")"]
 *
 * A NAME with its argument is an atom. A term is kept as a postfix program over atoms. */
#ifndef HEM_TERMS_GRAMMAR_H
#define HEM_TERMS_GRAMMAR_H

#include <stdint.h>

#include "base/memory.h"
#include "terms/catalog.h"

enum { HEM_MAX_TERMS = 2000, HEM_MAX_NESTING = 32 };

/* How long events count, in microseconds. A window has no half-life (0), and the reverse. */
typedef struct {
    double window;
    double half_life;
} hem_memory;

/* Whose state a value depends on. A timing term's own node counts as the candidate. */
typedef enum { HEM_OF_LEADER, HEM_OF_CANDIDATE, HEM_OF_PAIR } hem_scope;

typedef struct {
    const hem_term_kind *kind;
    hem_memory memory;
    const char *attribute_name, *level_name; /* or NULL */
    uint32_t slots;                          /* one bit for each hour or weekday that counts */

    /* Set by hem_terms_bind. */
    hem_scope scope;
    int32_t attribute;
    const double *level_values;
} hem_atom;

enum { HEM_MULTIPLY = -1, HEM_LOG1P = -2 };

typedef struct {
    const char *label; /* as written */
    size_t first_operation, n_operations;
} hem_term;

/* Starts as {.part = ..., .window = ...}. */
typedef struct {
    hem_part part;
    double window; /* of the atoms that name no memory */
    HEM_VECTOR(hem_term) terms;
    HEM_VECTOR(hem_atom) atoms;
    HEM_VECTOR(int32_t) operations; /* an atom's index, HEM_MULTIPLY or HEM_LOG1P */

    /* Set by hem_terms_bind. Designs keep the terms as columns, in another order: first those
     * that are the same for all of a leader's candidates. */
    size_t *term_of_column;
    size_t n_leader_columns;

    hem_arena arena;
} hem_terms;

/* Adds one term. */
int hem_terms_parse(hem_terms *terms, const char *text, hem_error *error);
void hem_terms_free(hem_terms *terms);

double hem_term_value(const hem_terms *terms, size_t term, const double *atom_values);

/* The index of the term `intercept`, or -1. */
ptrdiff_t hem_terms_intercept(const hem_terms *terms);

#endif
