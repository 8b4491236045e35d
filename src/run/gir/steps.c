#include "run/gir/steps.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_REJECTIONS = 1000000 };

int hem_gir_worker_init(hem_gir_worker *worker, const hem_gir_plan *plan, hem_simd simd,
                        hem_error *error)
{
    *worker = (hem_gir_worker){.plan = plan};
    const hem_posterior_options options = {simd, 1,
                                           .augmented = plan->settings.method == HEM_AUGMENTED};
    HEM_TRY(hem_simulator_init(&worker->simulator, &plan->model, error));
    HEM_TRY(hem_histories_init(&worker->histories, &plan->model, &worker->simulator.events, error));
    HEM_TRY(hem_posterior_init(&worker->posterior, &plan->model, options, error));
    HEM_TRY(hem_sampler_init(&worker->sampler, &worker->posterior, &plan->settings, error));
    return hem_reserve(&worker->draw, plan->model.parameters.n_values + HEM_N_STATS)
               ? HEM_OK
               : hem_no_memory(error);
}

void hem_gir_worker_free(hem_gir_worker *worker)
{
    hem_sampler_free(&worker->sampler);
    hem_posterior_free(&worker->posterior);
    hem_histories_free(&worker->histories);
    hem_simulator_free(&worker->simulator);
    free(worker->chain.at);
    free(worker->draw.at);
}

static int simulate(hem_gir_worker *worker, const double *parameters, hem_random *random,
                    hem_ending *ending, hem_error *error)
{
    const hem_parameters *table = &worker->plan->model.parameters;
    for (const hem_parameter *row = table->rows.at; row < table->rows.at + table->rows.n; row++)
        if (row->transform == HEM_LOG_TRANSFORM && !isnormal(parameters[row->variable.first]))
            return hem_bad_input(error,
                                 "the prior gave a %s beyond the range of doubles, and to drop it "
                                 "would bias the test; narrow %s.%s_prior",
                                 row->variable.name, hem_part_names[row->part], row->variable.name);

    hem_simulator_use(&worker->simulator, parameters);
    HEM_TRY(hem_simulator_start_at(&worker->simulator, worker->plan->start, error));
    return hem_simulator_run(&worker->simulator, worker->plan->n_events, random, ending, error);
}

/* Increments are scaled by the longest, so that a statistic overflows only if its value does. */
static void describe_data(const hem_gir_worker *worker, double *statistics)
{
    const hem_events *events = &worker->simulator.events;
    double longest = -INFINITY, mean = 0, squares = 0, total_size = 0, square_size = 0;
    for (size_t step = 1; step < events->steps.n; step++)
        longest = fmax(longest, events->steps.at[step].log_increment);
    const double n = (double)events->events.n, n_steps = (double)events->steps.n - 1;
    for (size_t e = 0; e < events->events.n; e++) {
        const double size = events->events.at[e].n_members;
        total_size += size;
        square_size += size * size;
    }
    for (size_t step = 1; step < events->steps.n; step++) {
        const double tau = exp(events->steps.at[step].log_increment - longest), change = tau - mean;
        mean += change / (double)step;
        squares += change * (tau - mean);
    }
    const double log_scale = longest - log(worker->plan->model.unit);

    statistics[HEM_SIZE_MEAN] = total_size / n;
    statistics[HEM_SIZE_VAR] = (n * square_size - total_size * total_size) / (n * (n - 1));
    statistics[HEM_TAU_MEAN] = exp(log(mean) + log_scale);
    statistics[HEM_TAU_VAR] = exp(log(squares / fmax(n_steps - 1, 1)) + 2 * log_scale);
}

static int ended_early(hem_error *error)
{
    return hem_bad_input(
        error,
        "a simulated log ended early, since it ran away or fell silent; narrow the timing priors");
}

int hem_gir_forward(hem_gir_worker *worker, hem_stream stream, double *statistics, hem_error *error)
{
    const hem_model *model = &worker->plan->model;
    double *parameters = statistics + HEM_DATA_STATISTICS, *point = worker->draw.at;
    hem_random random;
    hem_random_init(&random, stream);
    /* Under the identity and inverse links the prior is cut, and is drawn from by rejection. */
    hem_ending ending = HEM_MEAN_NOT_POSITIVE;
    for (int tries = 0; ending == HEM_MEAN_NOT_POSITIVE; tries++) {
        if (tries == MOST_REJECTIONS)
            return hem_bad_input(error, "the prior almost never makes every m positive; give the "
                                        "intercept a positive timing.prior_mean");
        for (hem_part part = 0; part < model->n_parts; part++) {
            hem_draw_prior(&model->parameters, part, &random, point);
            hem_values_of_point(&model->parameters, part, point, parameters);
        }
        HEM_TRY(simulate(worker, parameters, &random, &ending, error));
    }
    if (ending != HEM_GOES_ON)
        return ended_early(error);
    describe_data(worker, statistics);
    return HEM_OK;
}

static void score(hem_gir_worker *worker, const double *parameters, double *loglik)
{
    double *point = worker->draw.at;
    for (hem_part part = 0; part < worker->plan->model.n_parts; part++) {
        hem_point_of_values(&worker->plan->model.parameters, part, parameters, point);
        hem_density_log_likelihoods(worker->posterior.densities + part, 1, point,
                                    loglik + 2 * part);
    }
}

/* The tuning sees the data alone, and never the parameters that made them. */
static int fit_to_data(hem_gir_worker *worker, hem_error *error)
{
    const hem_span all = {1, worker->simulator.events.steps.n};
    hem_sampler *sampler = &worker->sampler;
    hem_histories_reset(&worker->histories);
    HEM_TRY(hem_posterior_condition(&worker->posterior, &worker->histories, all, error));
    HEM_TRY(hem_sampler_tune(sampler, error));

    return hem_reserve(&worker->chain, sampler->fields.bytes / sizeof(double))
               ? HEM_OK
               : hem_no_memory(error);
}

int hem_gir_backward(hem_gir_worker *worker, size_t replicate, size_t step, double *parameters,
                     hem_gir_record record, hem_error *error)
{
    const size_t n = worker->plan->model.parameters.n_values;
    hem_random random;
    hem_random_init(&random, (hem_stream){.seed = worker->plan->settings.seed,
                                          .chain = replicate,
                                          .iteration = step,
                                          .purpose = HEM_FOR_BACKWARD});
    hem_ending ending;
    HEM_TRY(simulate(worker, parameters, &random, &ending, error));
    if (ending != HEM_GOES_ON)
        return ended_early(error);
    HEM_TRY(fit_to_data(worker, error));
    score(worker, parameters, record.loglik);

    hem_chain *chain = (hem_chain *)worker->chain.at;
    hem_chain_place(chain, &worker->sampler, replicate, step, parameters);
    hem_chain_advance(chain, &worker->sampler, 1, worker->draw.at);
    memcpy(parameters, worker->draw.at, n * sizeof *parameters);
    memcpy(record.acceptance, worker->draw.at + n + hem_stat(HEM_STAT_ACCEPTANCE, 0),
           worker->plan->model.n_parts * sizeof(double));
    *record.troubles = (hem_troubles){0};
    hem_troubles_count(record.troubles, worker->draw.at + n);
    score(worker, parameters, record.loglik + 1);
    describe_data(worker, record.statistics);
    memcpy(record.statistics + HEM_DATA_STATISTICS, parameters, n * sizeof *parameters);
    return HEM_OK;
}
