#include "model/robust/sds.h"

#include <math.h>

#include "model/robust/crew.h"

size_t hem_robust_count(const hem_model *model)
{
    size_t n = model->parameters.n_values;
    for (size_t part = 0; part < model->n_parts; part++)
        n -= model->terms[part].n_coefficients - model->terms[part].terms.n;
    return n;
}

/* `scale` is the derivative of the parameter in its place of the point. */
static hem_robust_row row_of(const hem_model *model, const hem_jackknife *result, size_t place,
                             double scale)
{
    const hem_spread *nodes = result->by_nodes + place, *periods = result->by_periods + place;
    const hem_step *steps = model->log->events.steps.at;
    const size_t *period = result->periods.starts + periods->carrier;
    return (hem_robust_row){.node_sd = scale * sqrt(nodes->variance),
                            .period_sd = scale * sqrt(periods->variance),
                            .node = (double)nodes->carrier,
                            .node_share = nodes->share,
                            .period_start = steps[period[0]].time,
                            .period_end = steps[period[1] - 1].time,
                            .period_share = periods->share};
}

static int fill_part(hem_robust_row *rows, const hem_model *model, hem_part part,
                     const double *means, const hem_workers *workers, hem_arena *arena,
                     hem_error *error)
{
    const hem_parameters *table = &model->parameters;
    double *centre = hem_new(arena, table->dimensions[part], double);
    HEM_TRY(hem_workers_agree(workers, centre ? HEM_OK : hem_no_memory(error), error));
    hem_point_of_values(table, part, means, centre);
    hem_jackknife result;
    HEM_TRY(hem_jackknife_part(&result, model, part, centre, workers, arena, error));
    for (const hem_parameter *p = table->rows.at; p < table->rows.at + table->rows.n; p++)
        for (size_t i = 0; p->part == part && p->prior.place < result.n && i < p->variable.n; i++) {
            const size_t value = p->variable.first + i;
            rows[value] = row_of(model, &result, p->prior.place + i,
                                 p->transform == HEM_LOG_TRANSFORM ? means[value] : 1);
        }
    return HEM_OK;
}

int hem_robust_rows(hem_robust_row *rows, const hem_model *model, const double *means,
                    const hem_workers *workers, hem_error *error)
{
    for (size_t i = 0; i < hem_robust_count(model); i++)
        rows[i] = (hem_robust_row){NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    int status = HEM_OK;
    for (hem_part part = 0; status == HEM_OK && part < model->n_parts; part++) {
        hem_arena arena = {0};
        status = fill_part(rows, model, part, means, workers, &arena, error);
        hem_arena_free(&arena);
    }
    return status;
}

double hem_robust_sd(double posterior_sd, double node_sd, double period_sd)
{
    return isnan(posterior_sd + node_sd + period_sd) ? NAN
                                                     : fmax(posterior_sd, fmax(node_sd, period_sd));
}
