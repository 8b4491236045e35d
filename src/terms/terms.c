#include "terms/terms.h"

#include <stdlib.h>
#include <string.h>

#include "base/special.h"

void hem_terms_free(hem_terms *terms)
{
    free(terms->terms.at);
    free(terms->random.at);
    free(terms->atoms.at);
    free(terms->operations.at);
    hem_arena_free(&terms->arena);
    *terms = (hem_terms){0};
}

double hem_term_value(const hem_terms *terms, const hem_term *term, const double *atom_values)
{
    const int32_t *operation = terms->operations.at + term->first_operation;
    const size_t n = term->n_operations;

    /* Each level of nesting holds at most one unfinished product. */
    double waiting[HEM_MAX_NESTING + 1];
    size_t depth = 0;
    double value = atom_values[operation[0]];
    for (size_t i = 1; i < n; i++) {
        if (operation[i] >= 0) {
            waiting[depth++] = value;
            value = atom_values[operation[i]];
        } else if (operation[i] == HEM_LOG1P) {
            value = hem_log1p(value);
        } else if (operation[i] == HEM_ANY) {
            value = isnan(value) ? value : value > 0;
        } else if (depth > 0) {
            value *= waiting[--depth];
        }
    }
    return value + 0.0; /* -0 becomes 0, so that equal rows have equal bytes */
}

ptrdiff_t hem_terms_intercept(const hem_terms *terms)
{
    for (size_t t = 0; t < terms->terms.n; t++)
        if (strcmp(terms->terms.at[t].label, "intercept") == 0)
            return (ptrdiff_t)t;
    return -1;
}
