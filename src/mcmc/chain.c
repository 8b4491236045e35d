#include "mcmc/chain.h"

#include <string.h>

#include "base/linear.h"
#include "mcmc/step_size.h"
#include "mcmc/work.h"

const char *const hem_stat_names[HEM_N_STATS] = {"lp",
                                                 "selection_loglik",
                                                 "timing_loglik",
                                                 "acceptance_rate",
                                                 "selection_acceptance_rate",
                                                 "timing_acceptance_rate",
                                                 "diverging",
                                                 "selection_diverging",
                                                 "timing_diverging"};

/* Checkpoints store this as it is, so a change to it is a change of the file format. */
struct hem_chain {
    uint64_t number, iterations;
    /* Since the last draw. */
    uint32_t diverged[HEM_N_PARTS];
    double acceptance[HEM_N_PARTS];
    /* Of each part, and of the walk of the extra parameter. */
    hem_step_size step_sizes[HEM_N_PARTS + 1];
    double points[]; /* of both parts; then the augmented sampler's sets */
};

static double *point_of(hem_chain *chain, const hem_sampler *sampler, hem_part part)
{
    return chain->points + (part == HEM_TIMING ? sampler->targets[HEM_SELECTION].dimension : 0);
}

static uint8_t *sets_of(hem_chain *chain, const hem_sampler *sampler)
{
    return (uint8_t *)(chain->points + sampler->posterior->model->n_parameters);
}

static hem_stream stream_of(const hem_chain *chain, const hem_sampler *sampler, hem_purpose purpose,
                            hem_part part)
{
    return (hem_stream){sampler->settings.seed, chain->number, chain->iterations, purpose, part};
}

size_t hem_chain_bytes(const hem_sampler *sampler)
{
    return sizeof(hem_chain) + sampler->posterior->model->n_parameters * sizeof(double) +
           hem_round_up(sampler->work->sweep.n_indicators, sizeof(double));
}

static void reset(hem_chain *chain, const hem_sampler *sampler, uint64_t number, uint64_t iteration)
{
    memset(chain, 0, hem_chain_bytes(sampler));
    chain->number = number;
    chain->iterations = iteration;
    /* What suits a standard normal. */
    for (int part = 0; part < HEM_N_PARTS; part++) {
        const double n = (double)sampler->posterior->model->terms[part].terms.n;
        chain->step_sizes[part] = hem_step_size_from(
            sampler->settings.method == HEM_AUGMENTED ? 2.38 / sqrt(n) : 0.9 / sqrt(sqrt(n)));
    }
    chain->step_sizes[HEM_N_PARTS] = hem_step_size_from(2.38);
}

static void draw_sets(hem_chain *chain, hem_sampler *sampler)
{
    if (sampler->settings.method == HEM_AUGMENTED)
        hem_sweep_draw(&sampler->work->sweep, chain->points,
                       stream_of(chain, sampler, HEM_FOR_LATENT_SETS, HEM_SELECTION),
                       sets_of(chain, sampler));
}

/* Twice as wide as the approximation, and drawn in where the target is far lower than that says. */
static void disperse(hem_chain *chain, hem_sampler *sampler, hem_part part)
{
    const hem_target *target = sampler->targets + part;
    const hem_laplace *laplace = sampler->laplace + part;
    const size_t n = target->dimension;
    double *point = point_of(chain, sampler, part), *offset = sampler->work->spare;
    hem_random random;
    hem_random_init(&random, stream_of(chain, sampler, HEM_FOR_START, part));
    for (size_t i = 0; i < n; i++)
        offset[i] = 2 * hem_normal(&random);
    const double drop = 2 * hem_dot(n, offset, offset) + 10;
    hem_laplace_colour(laplace, offset);

    double peak, value = -INFINITY;
    target->values(target->context, 1, laplace->centre, &peak);
    for (int halvings = 0; halvings <= 40 && !(value > peak - drop); halvings++) {
        memcpy(point, laplace->centre, n * sizeof *point);
        hem_add_scaled(n, halvings < 40 ? ldexp(1, -halvings) : 0, offset, point);
        target->values(target->context, 1, point, &value);
    }
}

void hem_chain_start(hem_chain *chain, hem_sampler *sampler, uint64_t number)
{
    reset(chain, sampler, number, 0);
    disperse(chain, sampler, HEM_SELECTION);
    disperse(chain, sampler, HEM_TIMING);
    draw_sets(chain, sampler);
}

void hem_chain_place(hem_chain *chain, hem_sampler *sampler, uint64_t number, uint64_t iteration,
                     const double *parameters)
{
    reset(chain, sampler, number, iteration);
    for (hem_part part = HEM_SELECTION; part <= HEM_TIMING; part++)
        hem_model_point(sampler->posterior->model, part, parameters,
                        point_of(chain, sampler, part));
    draw_sets(chain, sampler);
}

uint64_t hem_chain_iterations(const hem_chain *chain)
{
    return chain->iterations;
}

void hem_chain_parameters(const hem_chain *chain, const hem_sampler *sampler, double *parameters)
{
    const hem_model *model = sampler->posterior->model;
    hem_model_parameters(model, HEM_SELECTION, chain->points, parameters);
    hem_model_parameters(model, HEM_TIMING, chain->points + model->terms[HEM_SELECTION].terms.n,
                         parameters);
}

static void move_by_nuts(hem_chain *chain, hem_sampler *sampler, hem_part part, size_t i)
{
    hem_part_work *work = sampler->work->parts + part;
    hem_step_size *size = chain->step_sizes + part;
    const bool warming_up = chain->iterations + i < sampler->settings.warmup;
    hem_random random;
    hem_trace_random(&work->trace, i, &random);
    const hem_nuts_result result = hem_nuts_move(work->nuts, hem_step_size_now(size, warming_up),
                                                 &random, point_of(chain, sampler, part));
    if (warming_up)
        hem_step_size_learn(size, result.acceptance, sampler->settings.target_accept);
    work->trace.values[i] = result.value;
    work->trace.acceptance[i] = result.acceptance;
    work->trace.diverged[i] = result.diverged;
}

/* The coefficients' steps have their covariance given the extra parameter, and the reverse. */
static void plan_walk(hem_walk *walk, const hem_laplace *laplace, size_t n_inner,
                      const double sizes[2], hem_random *random)
{
    const size_t n = laplace->dimension, n_terms = n - (walk->n_updates - n_inner);
    memset(walk->steps, 0, walk->n_updates * n * sizeof(double));
    for (size_t update = 0; update < walk->n_updates; update++) {
        double *step = walk->steps + update * n;
        if (update < n_inner) {
            for (size_t i = 0; i < n_terms; i++)
                step[i] = sizes[0] * hem_normal(random);
            hem_laplace_colour(laplace, step);
        } else {
            const double *last_row = laplace->factor + n_terms * n;
            step[n_terms] = sizes[1] * hem_normal(random) / sqrt(hem_dot(n, last_row, last_row));
        }
        walk->log_uniforms[update] = log(hem_uniform(random));
    }
}

/* The part's share of an iteration of the paper's Algorithm 2. */
static void move_by_walk(hem_chain *chain, hem_sampler *sampler, hem_part part, size_t i)
{
    hem_part_work *work = sampler->work->parts + part;
    hem_step_size *size = chain->step_sizes + part, *extra_size = chain->step_sizes + HEM_N_PARTS;
    double *point = point_of(chain, sampler, part);
    const size_t n_inner = sampler->settings.inner[part];
    const bool warming_up = chain->iterations + i < sampler->settings.warmup;
    if (part == HEM_SELECTION) {
        hem_stream stream = stream_of(chain, sampler, HEM_FOR_SWEEP, part);
        stream.iteration += i;
        hem_sweep_update(&sampler->work->sweep, point, stream, sets_of(chain, sampler));
    }
    hem_random random;
    hem_trace_random(&work->trace, i, &random);
    const double sizes[] = {hem_step_size_now(size, warming_up),
                            hem_step_size_now(extra_size, warming_up)};
    plan_walk(&work->walk, sampler->laplace + part, n_inner, sizes, &random);
    work->trace.values[i] = hem_walk_run(&work->walk, point);

    double acceptance = 0;
    for (size_t update = 0; update < n_inner; update++)
        acceptance += work->walk.acceptance[update] / (double)n_inner;
    work->trace.acceptance[i] = acceptance;
    work->trace.diverged[i] = false;
    if (warming_up)
        hem_step_size_learn(size, acceptance, 0.234);
    if (warming_up && work->walk.n_updates > n_inner)
        hem_step_size_learn(extra_size, work->walk.acceptance[n_inner], 0.44);
}

/* The parts are independent, so each runs through all n iterations in turn. */
static void run_part(hem_chain *chain, hem_sampler *sampler, hem_part part, size_t n)
{
    hem_part_work *work = sampler->work->parts + part;
    double *point = point_of(chain, sampler, part);
    const size_t dimension = sampler->targets[part].dimension;
    work->trace.n = n;
    work->trace.stream = stream_of(chain, sampler, HEM_FOR_TRANSITION, part);
    if (sampler->transitions[part] == HEM_INDEPENDENCE) {
        hem_independence_run(&work->independence, point, &work->trace);
        return;
    }
    for (size_t i = 0; i < n; i++) {
        (sampler->transitions[part] == HEM_NUTS ? move_by_nuts : move_by_walk)(chain, sampler, part,
                                                                               i);
        memcpy(work->trace.points + i * dimension, point, dimension * sizeof *point);
    }
}

static void write_draw(hem_chain *chain, hem_sampler *sampler, size_t i, double *draw)
{
    const hem_model *model = sampler->posterior->model;
    double *stats = draw + model->n_parameters;
    stats[HEM_STAT_LP] = stats[HEM_STAT_ACCEPTANCE] = 0;
    for (hem_part part = HEM_SELECTION; part <= HEM_TIMING; part++) {
        const hem_target *target = sampler->targets + part;
        const hem_trace *trace = &sampler->work->parts[part].trace;
        const double *point = trace->points + i * target->dimension;
        double value = trace->values[i];
        if (sampler->settings.method == HEM_AUGMENTED && part == HEM_SELECTION)
            target->values(target->context, 1, point, &value); /* without the sets */
        hem_model_parameters(model, part, point, draw);
        stats[HEM_STAT_LP] += value;
        if (target->dimension > model->terms[part].terms.n)
            stats[HEM_STAT_LP] -= point[target->dimension - 1]; /* the Jacobian */
        stats[HEM_STAT_SELECTION_LOGLIK + part] =
            value - hem_model_log_prior(model, part, point, NULL);
        const double acceptance = chain->acceptance[part] / (double)sampler->settings.thin;
        stats[HEM_STAT_SELECTION_ACCEPTANCE + part] = acceptance;
        stats[HEM_STAT_ACCEPTANCE] += acceptance / HEM_N_PARTS;
        stats[HEM_STAT_SELECTION_DIVERGING + part] = chain->diverged[part];
        chain->acceptance[part] = chain->diverged[part] = 0;
    }
    stats[HEM_STAT_DIVERGING] =
        fmax(stats[HEM_STAT_SELECTION_DIVERGING], stats[HEM_STAT_TIMING_DIVERGING]);
}

size_t hem_chain_advance(hem_chain *chain, hem_sampler *sampler, size_t n, double *draws)
{
    const hem_sampler_settings *settings = &sampler->settings;
    const size_t width = sampler->posterior->model->n_parameters + HEM_N_STATS;
    size_t n_draws = 0;
    while (n > 0) {
        const size_t length = n < HEM_TRACE_LENGTH ? n : HEM_TRACE_LENGTH;
        n -= length;
        run_part(chain, sampler, HEM_SELECTION, length);
        run_part(chain, sampler, HEM_TIMING, length);
        for (size_t i = 0; i < length; i++) {
            if (chain->iterations++ < settings->warmup)
                continue;
            for (int part = 0; part < HEM_N_PARTS; part++) {
                chain->acceptance[part] += sampler->work->parts[part].trace.acceptance[i];
                chain->diverged[part] |= sampler->work->parts[part].trace.diverged[i];
            }
            if ((chain->iterations - settings->warmup) % settings->thin == 0)
                write_draw(chain, sampler, i, draws + n_draws++ * width);
        }
    }
    return n_draws;
}
