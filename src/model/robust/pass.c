#include "model/robust/pass.h"

#include <stdlib.h>

#include "terms/columns.h"

static size_t level_of(const hem_pass_plan *plan, hem_random_columns columns, const double *row)
{
    return (size_t)row[columns.effect] - plan->terms->terms.n;
}

void hem_add_covariates(const hem_pass_plan *plan, hem_section_id id, const double *row,
                        double *covariates)
{
    const hem_section *section = plan->terms->sections + id;
    for (size_t column = 0; column < section->n_terms; column++)
        covariates[section->first + column] += row[column];
    for (size_t r = 0; r < section->n_random && plan->goal != HEM_FOR_COUPLINGS; r++)
        hem_add_even(plan->width, hem_row_slope(section->random[r], row),
                     plan->regressions + level_of(plan, section->random[r], row) * plan->width,
                     covariates);
}

void hem_find_levels(const hem_pass_plan *plan, hem_section_id id, const double *row,
                     hem_row_levels *found)
{
    const hem_section *section = plan->terms->sections + id;
    for (size_t r = 0; r < section->n_random; r++) {
        found->levels[found->n] = level_of(plan, section->random[r], row);
        found->slopes[found->n] = hem_row_slope(section->random[r], row);
        found->n += found->slopes[found->n] != 0;
    }
}

void hem_add_to_levels(hem_pass *pass, const hem_row_levels *row, hem_rank_one added)
{
    const size_t width = pass->plan->width;
    for (size_t i = 0; i < row->n; i++) {
        double *sums = hem_level_sums(pass->plan, &pass->sums, row->levels[i]);
        hem_add_even(width, row->slopes[i] * added.weight, added.vector, sums);
        sums[width + HEM_LEVEL_SCORE] += row->slopes[i] * added.residual;
    }
}

void hem_couple_levels(hem_pass *pass, size_t first, size_t second, double weight)
{
    const hem_pass_plan *plan = pass->plan;
    if (first == second)
        hem_level_sums(plan, &pass->sums, first)[plan->width + HEM_LEVEL_WEIGHT] += weight;
    else if (plan->goal == HEM_FOR_COUPLINGS && weight != 0)
        hem_couplings_add(&pass->sums.couplings, (double[]){(double)first, (double)second}, weight);
}

void hem_weigh_levels(hem_pass *pass, const hem_row_levels *row, double weight)
{
    for (size_t i = 0; i < row->n; i++)
        for (size_t j = pass->plan->goal == HEM_FOR_COUPLINGS ? 0 : i; j <= i; j++)
            hem_couple_levels(pass, row->levels[i], row->levels[j],
                              weight * row->slopes[i] * row->slopes[j]);
}

void hem_couplings_add(hem_couplings *couplings, const double levels[2], double value)
{
    uint32_t number;
    couplings->levels.width = 2;
    couplings->failed = couplings->failed || !hem_rowset_add(&couplings->levels, levels, &number) ||
                        (number == couplings->values.n && !hem_push(&couplings->values, 0));
    if (!couplings->failed)
        couplings->values.at[number] += value;
}

void hem_couplings_free(hem_couplings *couplings)
{
    hem_rowset_free(&couplings->levels);
    free(couplings->values.at);
    *couplings = (hem_couplings){0};
}
