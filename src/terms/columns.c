#include "terms/columns.h"

static hem_section_id section_of(const hem_terms *terms, const hem_term *term)
{
    bool shared = terms->part == HEM_SELECTION;
    size_t next = 0;
    for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));)
        shared &= atom->scope == HEM_OF_LEADER;
    return shared ? HEM_SHARED : HEM_OWN;
}

static bool fill_section(hem_terms *terms, hem_section_id id)
{
    hem_section *section = terms->sections + id;
    *section = (hem_section){.first = terms->n_coefficients,
                             .columns = hem_new(&terms->arena, const hem_term *, terms->terms.n)};
    if (terms->arena.failed)
        return false;
    for (size_t t = 0; t < terms->terms.n; t++) {
        if (section_of(terms, terms->terms.at + t) != id)
            continue;
        terms->column_of_term[t] = terms->n_coefficients;
        terms->term_of_column[terms->n_coefficients++] = t;
        section->columns[section->width++] = terms->terms.at + t;
    }
    section->n_terms = section->width;
    return true;
}

bool hem_terms_arrange(hem_terms *terms)
{
    terms->term_of_column = hem_new(&terms->arena, size_t, terms->terms.n);
    terms->column_of_term = hem_new(&terms->arena, size_t, terms->terms.n);
    terms->n_coefficients = 0;
    for (hem_section_id id = 0; id < HEM_N_SECTIONS; id++)
        if (!fill_section(terms, id))
            return false;
    return true;
}
