/* Rows of terms as designs keep them, and the linear predictor of such a row. */
#ifndef HEM_TERMS_COLUMNS_H
#define HEM_TERMS_COLUMNS_H

#include "terms/terms.h"

/* A bit for the scope of each of a bound term's atoms. */
unsigned hem_scopes_of(const hem_terms *terms, const hem_term *term);

/* The section that holds a bound term. A random one is where the later of its halves would be. */
hem_section_id hem_section_of(const hem_terms *terms, const hem_term *term);
hem_section_id hem_random_section_of(const hem_terms *terms, const hem_random_term *term);

/* Assigns the bound terms to the sections. False when memory runs out. */
bool hem_terms_arrange(hem_terms *terms);

/* A random term's slope. */
static inline double hem_row_slope(hem_random_columns columns, const double *row)
{
    return columns.slope ? row[columns.slope] : 1;
}

/* The row's share of the linear predictor. */
static inline double hem_row_predictor(const hem_section *section, const double *row,
                                       const double *coefficients)
{
    double sum = 0;
    for (size_t column = 0; column < section->n_terms; column++)
        sum += row[column] * coefficients[section->first + column];
    for (size_t r = 0; r < section->n_random; r++)
        sum += hem_row_slope(section->random[r], row) *
               coefficients[(size_t)row[section->random[r].effect]];
    return sum;
}

/* `offset` plus that of each of `n` rows. */
void hem_rows_predictors(const hem_section *section, const double *rows, size_t n,
                         const double *coefficients, double offset, double *predictors);

/* Adds `weight` times the gradient of that share to `sums`, which has one for each coefficient. */
static inline void hem_row_add_to(const hem_section *section, const double *row, double weight,
                                  double *sums)
{
    for (size_t column = 0; column < section->n_terms; column++)
        sums[section->first + column] += weight * row[column];
    for (size_t r = 0; r < section->n_random; r++)
        sums[(size_t)row[section->random[r].effect]] +=
            weight * hem_row_slope(section->random[r], row);
}

#endif
