/* Rows of terms as designs keep them, and the linear predictor of such a row. */
#ifndef HEM_TERMS_COLUMNS_H
#define HEM_TERMS_COLUMNS_H

#include "terms/grammar.h"

/* A bit for the scope of each of a bound term's atoms. */
unsigned hem_scopes_of(const hem_terms *terms, const hem_term *term);

/* The section that holds a bound term. A random one is where the later of its halves would be. */
hem_section_id hem_section_of(const hem_terms *terms, const hem_term *term);
hem_section_id hem_random_section_of(const hem_terms *terms, const hem_random_term *term);

/* Deals the bound terms out to the sections. False when memory runs out. */
bool hem_terms_arrange(hem_terms *terms);

/* The next three take a row whose columns are `spacing` apart. This is a random term's slope. */
static inline double hem_row_slope(hem_random_columns columns, const double *row, size_t spacing)
{
    return columns.slope ? row[columns.slope * spacing] : 1;
}

/* The row's share of the linear predictor, with coefficients that are `stride` apart. */
static inline double hem_spaced_predictor(const hem_section *section, const double *row,
                                          size_t spacing, const double *coefficients, size_t stride)
{
    double sum = 0;
    for (size_t column = 0; column < section->n_terms; column++)
        sum += row[column * spacing] * coefficients[(section->first + column) * stride];
    for (size_t r = 0; r < section->n_random; r++) {
        const size_t effect = (size_t)row[section->random[r].effect * spacing];
        sum += hem_row_slope(section->random[r], row, spacing) * coefficients[effect * stride];
    }
    return sum;
}

/* Adds `weight` times the slopes of that share to `sums`, which has one for each coefficient. */
static inline void hem_spaced_add_to(const hem_section *section, const double *row, size_t spacing,
                                     double weight, double *sums)
{
    for (size_t column = 0; column < section->n_terms; column++)
        sums[section->first + column] += weight * row[column * spacing];
    for (size_t r = 0; r < section->n_random; r++)
        sums[(size_t)row[section->random[r].effect * spacing]] +=
            weight * hem_row_slope(section->random[r], row, spacing);
}

static inline double hem_row_predictor(const hem_section *section, const double *row,
                                       const double *coefficients)
{
    return hem_spaced_predictor(section, row, 1, coefficients, 1);
}

#endif
