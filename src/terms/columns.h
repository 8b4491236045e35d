/* Rows of terms as designs keep them, and the linear predictor of such a row. */
#ifndef HEM_TERMS_COLUMNS_H
#define HEM_TERMS_COLUMNS_H

#include "base/linear.h"
#include "terms/grammar.h"

/* Deals the bound terms out to the sections. False when memory runs out. */
bool hem_terms_arrange(hem_terms *terms);

/* A row's share of the linear predictor. */
static inline double hem_row_predictor(const hem_section *section, const double *row,
                                       const double *coefficients)
{
    return hem_dot(section->n_terms, row, coefficients + section->first);
}

/* Adds `weight` times the slopes of that share to `sums`, which has one for each coefficient. */
static inline void hem_row_add_to(const hem_section *section, const double *row, double weight,
                                  double *sums)
{
    hem_add_scaled(section->n_terms, weight, row, sums + section->first);
}

#endif
