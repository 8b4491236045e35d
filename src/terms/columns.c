#include "terms/columns.h"

unsigned hem_scopes_of(const hem_terms *terms, const hem_term *term)
{
    unsigned scopes = 0;
    size_t next = 0;
    for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));)
        scopes |= 1U << atom->scope;
    return scopes;
}

hem_section_id hem_section_of(const hem_terms *terms, const hem_term *term)
{
    const unsigned scopes = hem_scopes_of(terms, term);
    const bool has_shared =
        terms->part == HEM_SELECTION || (terms->part == HEM_TIMING && terms->continuous);
    if (scopes >> HEM_OF_SET & 1)
        return HEM_WHOLE_SET;
    return scopes == 1U << HEM_OF_LEADER && has_shared ? HEM_SHARED : HEM_OWN;
}

hem_section_id hem_random_section_of(const hem_terms *terms, const hem_random_term *term)
{
    const hem_section_id group = hem_section_of(terms, &term->group),
                         slope = hem_section_of(terms, &term->slope);
    return group > slope ? group : slope;
}

static void add_random_columns(hem_section *section, const hem_random_term *term)
{
    hem_random_columns *columns = section->random + section->n_random++;
    columns->effect = section->width;
    section->columns[section->width++] = &term->group;
    if (!hem_has_slope(term))
        return;
    columns->slope = section->width;
    section->columns[section->width++] = &term->slope;
}

static bool fill_section(hem_terms *terms, hem_section_id id)
{
    hem_section *section = terms->sections + id;
    *section = (hem_section){
        .first = terms->n_coefficients,
        .columns = hem_new(&terms->arena, terms->terms.n + 2 * terms->random.n, const hem_term *),
        .random = hem_new(&terms->arena, terms->random.n, hem_random_columns)};
    if (terms->arena.failed)
        return false;
    for (size_t t = 0; t < terms->terms.n; t++) {
        if (hem_section_of(terms, terms->terms.at + t) != id)
            continue;
        terms->column_of_term[t] = terms->n_coefficients;
        terms->term_of_column[terms->n_coefficients++] = t;
        section->columns[section->width++] = terms->terms.at + t;
    }
    section->n_terms = section->width;
    for (size_t t = 0; t < terms->random.n; t++)
        if (hem_random_section_of(terms, terms->random.at + t) == id)
            add_random_columns(section, terms->random.at + t);
    return true;
}

bool hem_terms_arrange(hem_terms *terms)
{
    terms->term_of_column = hem_new(&terms->arena, terms->terms.n, size_t);
    terms->column_of_term = hem_new(&terms->arena, terms->terms.n, size_t);
    terms->n_coefficients = 0;
    for (hem_section_id id = 0; id < HEM_N_SECTIONS; id++)
        if (!fill_section(terms, id))
            return false;
    for (size_t t = 0; t < terms->random.n; t++) {
        hem_group_of(terms, terms->random.at + t)->first_effect = terms->n_coefficients;
        terms->n_coefficients += terms->random.at[t].n_levels;
    }
    return true;
}

/* Four rows at a time, so that their additions overlap. */
void hem_rows_predictors(const hem_section *section, const double *rows, size_t n,
                         const double *coefficients, double offset, double *predictors)
{
    const size_t width = section->width, n_together = section->n_random > 0 ? 0 : n - n % 4;
    for (size_t row = 0; row < n_together; row += 4) {
        const double *x = rows + row * width;
        double sums[4] = {0};
        for (size_t column = 0; column < width; column++) {
#pragma GCC unroll 4
            for (size_t i = 0; i < 4; i++)
                sums[i] += x[i * width + column] * coefficients[section->first + column];
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < 4; i++)
            predictors[row + i] = offset + sums[i];
    }
    for (size_t row = n_together; row < n; row++)
        predictors[row] = offset + hem_row_predictor(section, rows + row * width, coefficients);
}
