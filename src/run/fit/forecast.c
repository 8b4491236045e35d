#include "run/fit/forecast.h"

#include <math.h>

#include "mcmc/chain.h"
#include "model/design/building.h"
#include "run/fit/rounds.h"
#include "run/host.h"

/* A sample has one event in about so many, but enough to tune on. */
enum { ONE_IN = 20, FEWEST_EVENTS = 1500, FEWEST_FELLOWS = 200, FEWEST_STEPS_A_SPAN = 4 };

/* What it takes to store one number of a draw and to judge it, over all rounds. */
static const double seconds_a_number = 6e-7;

typedef struct {
    hem_posterior *posterior;
    hem_sampler sampler;
    double factors[HEM_MAX_PARTS]; /* by which the log is longer than what each part is run on */
    hem_arena arena;
} trial;

/* The time so far, as it would be on the whole log: only the passes over the data grow with it. */
static double whole_clock(const trial *t)
{
    double passes = 0;
    for (size_t part = 0; part < t->posterior->model->n_parts; part++)
        passes += (t->factors[part] - 1) * t->posterior->densities[part].seconds;
    return hem_now() + passes;
}

static int build(trial *t, const hem_planned_fit *plan, hem_error *error)
{
    hem_posterior *posterior = t->posterior;
    const hem_model *model = posterior->model;
    const hem_span span = hem_model_span(model, &model->log->events);
    const size_t n_steps = span.end - span.first;
    const size_t one_in = (size_t)fmin(
        fmin(ONE_IN, (double)hem_span_events(span, &model->log->events) / FEWEST_EVENTS),
        (double)n_steps / HEM_SAMPLED_SPANS / FEWEST_STEPS_A_SPAN);
    size_t shares[HEM_MAX_PARTS];
    for (size_t part = 0; part < HEM_MAX_PARTS; part++) {
        shares[part] = one_in;
        t->factors[part] = 1;
    }
    if (one_in < 3 || posterior->options.augmented)
        return hem_posterior_observe(posterior, plan->n_chains, NULL, error);
    /* Where nearly all sets are single, the size is cheap, and a sample says too little of it. */
    if (model->log->events.members.n - model->log->events.events.n < one_in * FEWEST_FELLOWS)
        shares[HEM_SIZE] = 1;
    HEM_TRY(hem_posterior_sample(posterior, shares, error));
    for (size_t part = 0; part < HEM_MAX_PARTS; part++) {
        const size_t n_sampled = n_steps / shares[part] / HEM_SAMPLED_SPANS * HEM_SAMPLED_SPANS;
        t->factors[part] = (double)n_steps / (double)n_sampled;
        /* The sampler plans by this. */
        size_t *cost = &posterior->densities[part].cost;
        *cost = (size_t)(t->factors[part] * (double)*cost);
    }
    return HEM_OK;
}

/* Times ever longer runs of one chain, until one is long enough to go by. */
static int time_iteration(trial *t, double *seconds, hem_error *error)
{
    enum { SETTLING = 4, LONGEST = 255 };
    const double long_enough = 0.05, too_long = 0.5;
    hem_sampler *sampler = &t->sampler;
    hem_chain *chain = hem_arena_allocate(&t->arena, sampler->fields.bytes, 1);
    double *draws =
        hem_new(&t->arena, (LONGEST + 1) * (t->posterior->model->parameters.n_values + HEM_N_STATS),
                double);
    if (t->arena.failed)
        return hem_no_memory(error);
    hem_chain_start(chain, sampler, 0);
    /* A dispersed point is slower to leave than the others. */
    hem_chain_advance(chain, sampler, SETTLING, draws);
    for (size_t n = hem_sampler_shortest_slice(sampler) > 1 ? 15 : 3;; n = 4 * n + 3) {
        const double started = hem_now(), whole_start = whole_clock(t);
        hem_chain_advance(chain, sampler, n, draws);
        const double taken = hem_now() - started;
        *seconds = (whole_clock(t) - whole_start) / (double)n;
        const bool typical = n > 15 || hem_sampler_batch(sampler) > 1 || taken > too_long;
        if ((taken > long_enough && typical) || n == LONGEST)
            return HEM_OK;
    }
}

/* The largest of many R-hats takes longer to fall, and NUTS's draws are less alike in the tails. */
static double draws_to_converge(const trial *t, const hem_planned_fit *plan)
{
    const double n_values = (double)t->posterior->model->parameters.n_values;
    double draws = HEM_FIRST_ROUND + 200 * fmax(log10(n_values / 80), 0);
    for (size_t part = 0; part < t->sampler.n_blocks; part++)
        if (t->sampler.blocks[part].transition == HEM_NUTS)
            return 1.6 * fmax(draws, plan->target_ess / (double)plan->n_chains);
    return fmax(draws, 1.3 * plan->target_ess / (double)plan->n_chains);
}

static int run(trial *t, hem_forecast *forecast, const hem_planned_fit *plan, hem_error *error)
{
    const double started = hem_now();
    HEM_TRY(build(t, plan, error));
    /* A sample's history has taken in the whole log, which is about half of its time. */
    const double building = (hem_now() - started) * (*t->factors + 1) / 2, built = whole_clock(t);
    HEM_TRY(hem_sampler_init(&t->sampler, t->posterior, &plan->settings, error));
    HEM_TRY(hem_sampler_tune(&t->sampler, error));
    const double tuning = whole_clock(t) - built;
    double iteration;
    HEM_TRY(time_iteration(t, &iteration, error));
    hem_sampler_shorten_warmup(&t->sampler);

    const hem_sampler_settings *settings = &t->sampler.settings;
    const double n_chains = (double)plan->n_chains, thin = (double)settings->thin,
                 n_draws = fmin((double)plan->n_draws,
                                plan->in_rounds ? draws_to_converge(t, plan) : INFINITY);
    forecast->is_of_whole = *t->factors == 1;
    forecast->n_iterations = n_chains * ((double)settings->warmup + n_draws * thin);
    forecast->seconds =
        (plan->robust ? 2 : 1) * building + tuning + iteration * forecast->n_iterations +
        seconds_a_number * n_chains * n_draws * (double)t->posterior->model->parameters.n_values;
    for (size_t part = 0; part < t->sampler.n_blocks; part++)
        forecast->transitions[part] = t->sampler.blocks[part].transition;
    return HEM_OK;
}

int hem_forecast_fit(hem_forecast *forecast, hem_posterior *posterior, const hem_planned_fit *plan,
                     hem_error *error)
{
    trial t = {.posterior = posterior};
    const int status = run(&t, forecast, plan, error);
    hem_sampler_free(&t.sampler);
    hem_arena_free(&t.arena);
    return status;
}
