/* Whether a model's leaders differ, at the larger sizes, by a power of the size alone. */
#include <string.h>

#include "model/likelihoods/sizes/design.h"

/* How a term's plain value depends on a size above 1. */
typedef enum { ZERO, FLAT, AS_LOG, OTHERWISE } shape;

static shape shape_of_atom(const hem_atom *atom)
{
    if (atom->scope == HEM_OF_PAIR || strcmp(atom->kind->name, "single") == 0)
        return ZERO;
    if (atom->scope == HEM_OF_LEADER)
        return FLAT;
    return strcmp(atom->kind->name, "log_size") == 0 ? AS_LOG : OTHERWISE;
}

static shape shape_of_product(shape a, shape b)
{
    if (a == ZERO || b == ZERO)
        return ZERO;
    return a == FLAT ? b : b == FLAT ? a : OTHERWISE;
}

static shape shape_of(const hem_terms *terms, const hem_term *term)
{
    const int32_t *operations = terms->operations.at + term->first_operation;
    shape stack[HEM_MAX_NESTING + 2] = {ZERO};
    size_t depth = 0;
    for (size_t i = 0; i < term->n_operations; i++) {
        if (operations[i] >= 0) {
            stack[depth++] = shape_of_atom(terms->atoms.at + operations[i]);
        } else if (operations[i] == HEM_MULTIPLY && depth > 1) {
            depth--;
            stack[depth - 1] = shape_of_product(stack[depth - 1], stack[depth]);
        } else if (depth > 0 && stack[depth - 1] == AS_LOG) {
            stack[depth - 1] = OTHERWISE;
        }
    }
    return *stack;
}

static bool is_in_ordinary_term(const hem_terms *terms, const hem_atom *wanted)
{
    for (const hem_term *term = terms->terms.at; term < terms->terms.at + terms->terms.n; term++) {
        size_t next = 0;
        for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));)
            if (atom == wanted)
                return true;
    }
    return false;
}

bool hem_sizes_may_tilt(const hem_terms *terms, bool *is_ordinary)
{
    bool may = true;
    *is_ordinary++ = true;
    for (const hem_atom *atom = terms->atoms.at; atom < terms->atoms.at + terms->atoms.n; atom++) {
        if (atom->scope != HEM_OF_LEADER)
            continue;
        *is_ordinary = is_in_ordinary_term(terms, atom);
        /* A count changes so often that few profiles would share a reference. */
        may &= !(*is_ordinary++ && hem_is_count(atom->kind));
    }
    for (size_t t = 0; t < terms->random.n; t++) {
        const shape slope = shape_of(terms, &terms->random.at[t].slope);
        may &= slope == ZERO || slope == AS_LOG;
    }
    return may;
}
