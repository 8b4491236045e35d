/* A part's terms. Each is kept as a postfix program over atoms. */
#ifndef HEM_TERMS_TERMS_H
#define HEM_TERMS_TERMS_H

#include <stdint.h>

#include "base/memory.h"
#include "terms/catalog.h"

enum { HEM_MAX_TERMS = 2000, HEM_MAX_RANDOM_TERMS = 16, HEM_MAX_NESTING = 32 };
enum { HEM_ANY_TYPE = -1 };

/* How long events count, in microseconds. A window has no half-life (0), and the reverse. */
typedef struct {
    double window;
    double half_life;
} hem_memory;

/* Whose state a value depends on. A timing term's own node counts as the candidate, and so does a
 * size term's size. */
typedef enum { HEM_OF_LEADER, HEM_OF_CANDIDATE, HEM_OF_PAIR, HEM_OF_SET } hem_scope;

typedef struct {
    const hem_term_kind *kind;
    const char *text; /* as written */
    hem_memory memory;
    const char *attribute_name, *level_name; /* or NULL */
    const char *type_name;                   /* of the events that count, or NULL for all */
    bool weighted;                           /* each event counts as its weight */
    bool distinct;                           /* each partner counts once */
    bool coarse;                             /* the count is rounded down to a power of 2 */
    bool reverse;                            /* a dyad's attribute is that of (j,i) */
    uint32_t slots;                          /* one bit for each hour or weekday that counts */

    /* Set by hem_terms_bind. */
    hem_scope scope;
    int32_t attribute;
    int32_t type;          /* or HEM_ANY_TYPE */
    double largest_weight; /* in size; 0 if the atom is not weighted */
    const double *level_values;
    size_t first_effect; /* of a group: among the part's coefficients */
} hem_atom;

enum { HEM_MULTIPLY = -1, HEM_LOG1P = -2, HEM_ANY = -3 };

typedef struct {
    const char *label; /* as written */
    size_t first_operation, n_operations;
    size_t item; /* its place in the list that it came from */
} hem_term;

/* random(group) * slope adds slope * (the effect of the row's level) to the linear predictor. */
typedef struct {
    hem_term slope; /* the whole term, with 1 in the place of random(group) */
    hem_term group;
    size_t n_levels; /* set by hem_terms_bind */
} hem_random_term;

static inline bool hem_has_slope(const hem_random_term *term)
{
    return term->slope.n_operations > 1;
}

/* Designs keep a part's terms as the columns of rows, in sections: those that are the same for all
 * of a leader's candidates are stored once, and set terms have a row for each known set.
 * Coefficients are then in the order of the columns. */
typedef enum { HEM_SHARED, HEM_OWN, HEM_WHOLE_SET, HEM_N_SECTIONS } hem_section_id;

/* A random term's columns: the place of the row's effect among the coefficients, and its slope. */
typedef struct {
    size_t effect, slope; /* `slope` is 0 where there is none */
} hem_random_columns;

typedef struct {
    size_t width;             /* of a row */
    const hem_term **columns; /* [width] */
    size_t n_terms;           /* the first columns, which each have a coefficient */
    size_t first;             /* the place of the first of those coefficients */
    size_t n_random;
    hem_random_columns *random;
} hem_section;

/* Starts as {.part = ..., .window = ...}. */
typedef struct {
    hem_part part;
    double window;              /* of the atoms that name no memory */
    bool continuous;            /* the clock */
    HEM_VECTOR(hem_term) terms; /* the ordinary ones */
    HEM_VECTOR(hem_random_term) random;
    HEM_VECTOR(hem_atom) atoms;
    HEM_VECTOR(int32_t) operations; /* an atom's index, or one of the three above */

    /* Set by hem_terms_bind. */
    hem_section sections[HEM_N_SECTIONS];
    size_t *term_of_column, *column_of_term; /* the columns of all sections, in turn */
    size_t n_coefficients;                   /* the terms', and then the random terms' effects */

    hem_arena arena;
} hem_terms;

void hem_terms_free(hem_terms *terms);

double hem_term_value(const hem_terms *terms, const hem_term *term, const double *atom_values);

/* Walks through a term's atoms: start with `*next` at 0. NULL at the end. */
static inline hem_atom *hem_term_next_atom(const hem_terms *terms, const hem_term *term,
                                           size_t *next)
{
    while (*next < term->n_operations) {
        const int32_t operation = terms->operations.at[term->first_operation + (*next)++];
        if (operation >= 0)
            return terms->atoms.at + operation;
    }
    return NULL;
}

static inline hem_atom *hem_group_of(const hem_terms *terms, const hem_random_term *term)
{
    return terms->atoms.at + terms->operations.at[term->group.first_operation];
}

/* The index of the term `intercept`, or -1. */
ptrdiff_t hem_terms_intercept(const hem_terms *terms);

#endif
