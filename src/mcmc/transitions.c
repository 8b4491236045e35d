/* The table of transitions: how each moves a block, and what it adapts in warm-up. */
#include <string.h>

#include "base/linear.h"
#include "mcmc/block.h"

/* The best scale and acceptance rates of a random walk on a normal target, in many dimensions and
 * in one: Gelman, Roberts and Gilks (1996), "Efficient Metropolis jumping rules". */
static const double walk_scale = 2.38, walk_acceptance = 0.234, single_acceptance = 0.44;

static bool warming_up(const hem_block *block, size_t i)
{
    return block->trace.stream.iteration + i < block->settings->warmup;
}

static void record_point(hem_block *block, size_t i, const double *point)
{
    const size_t n = block->target.dimension;
    memcpy(block->trace.points + i * n, point, n * sizeof *point);
}

static void begin_nothing(hem_block *block, const hem_block_state *state, hem_stream stream)
{
    (void)block, (void)state, (void)stream;
}

static void run_independence(hem_block *block, const hem_block_state *state)
{
    hem_independence_run(&block->independence, (size_t)block->plan[HEM_PLAN_PROPOSALS],
                         state->point, &block->trace);
}

/* A rotating step is stable at any length, but pi / 2 already gives an independent draw. */
static const double longest_turning_step = M_PI / 2;

/* The first step size is the best one for a standard normal. */
static void begin_nuts(hem_block *block, const hem_block_state *state, hem_stream stream)
{
    (void)stream;
    const double free_step = 0.9 / sqrt(sqrt((double)block->target.dimension));
    *state->step_size =
        hem_step_size_from(hem_target_rotates(&block->coordinates.target) ? 0.7 : free_step);
}

static void adapt_nuts(hem_block *block, const hem_block_state *state, hem_metric *metric, size_t i,
                       const hem_nuts_result *result)
{
    const hem_sampler_settings *settings = block->settings;
    /* The energy error of a bounce is of the first order in the step, and not the second. A high
     * acceptance then costs far more steps than it is worth. */
    const double aim = settings->target_accept * (block->target.wall ? settings->target_accept : 1);
    hem_step_size_learn(state->step_size, result->acceptance, aim);
    if (hem_target_rotates(&block->coordinates.target))
        hem_step_size_limit(state->step_size, longest_turning_step);
    if (hem_metric_learn(metric, block->trace.stream.iteration + i, settings->warmup, result->point,
                         block->target.wall ? NULL : result->gradient))
        *state->step_size = hem_step_size_from(hem_step_size_now(state->step_size, false));
}

/* A round trip through the point would round the standard coordinates, so the state keeps them. */
static void find_standard(hem_block *block, const hem_block_state *state)
{
    const hem_coordinates *coordinates = &block->coordinates;
    coordinates->from_standard(coordinates->target.context, state->standard, block->spare);
    if (memcmp(block->spare, state->point, block->target.dimension * sizeof(double)) != 0)
        coordinates->to_standard(coordinates->target.context, state->point, state->standard);
}

static void run_nuts(hem_block *block, const hem_block_state *state)
{
    const hem_coordinates *coordinates = &block->coordinates;
    const size_t n = block->target.dimension;
    hem_metric metric = hem_metric_at(n, state->metric);
    metric.n_light = block->posterior->model->terms[block->part].random.n;
    find_standard(block, state);
    hem_nuts_place(block->nuts, state->standard);
    for (size_t i = 0; i < block->trace.n; i++) {
        hem_random random;
        hem_trace_random(&block->trace, i, &random);
        const double step_size = hem_step_size_now(state->step_size, warming_up(block, i));
        const hem_nuts_result result = hem_nuts_move(block->nuts, &metric, step_size, &random);
        if (warming_up(block, i))
            adapt_nuts(block, state, &metric, i, &result);
        memcpy(state->standard, result.point, n * sizeof(double));
        const double log_jacobian =
            coordinates->from_standard(coordinates->target.context, result.point, state->point);
        record_point(block, i, state->point);
        block->trace.moves[i] = (hem_move){.value = result.value - log_jacobian,
                                           .acceptance = result.acceptance,
                                           .diverged = result.end == HEM_DIVERGENCE,
                                           .reached_max_depth = result.end == HEM_DEPTH_LIMIT,
                                           .depth = result.depth,
                                           .n_steps = result.n_steps,
                                           .step_size = step_size,
                                           .energy = result.energy};
    }
}

static void run_guided(hem_block *block, const hem_block_state *state)
{
    /* These bring a chain in from its dispersed start. */
    enum { FIRST_NUTS_MOVES = 3 };
    const hem_guided_plan plan = {.n_proposals = (size_t)block->plan[HEM_PLAN_PROPOSALS],
                                  .n_steps = (size_t)block->plan[HEM_PLAN_GUIDE_STEPS],
                                  .nuts_until = block->n_idle + FIRST_NUTS_MOVES,
                                  .nuts_period = (uint64_t)block->plan[HEM_PLAN_NUTS_PERIOD]};
    find_standard(block, state);
    hem_guided_run(block->guided, plan, state->point, state->standard, &block->trace);
}

static void begin_walk(hem_block *block, const hem_block_state *state, hem_stream stream)
{
    const double n_terms = (double)block->posterior->model->terms[block->part].terms.n;
    *state->step_size = hem_step_size_from(walk_scale / sqrt(n_terms));
    *state->extra_step_size = hem_step_size_from(walk_scale);
    stream.purpose = HEM_FOR_LATENT_SETS;
    if (block->part == HEM_SELECTION)
        hem_sweep_draw(&block->sweep, state->point, stream, state->sets);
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
            const double *last_row = laplace->cholesky + n_terms * n;
            step[n_terms] = sizes[1] * hem_normal(random) / sqrt(hem_dot(n, last_row, last_row));
        }
        walk->log_uniforms[update] = log(hem_uniform(random));
    }
}

/* The block's share of an iteration of the paper's Algorithm 2. */
static hem_move walk_once(hem_block *block, const hem_block_state *state, size_t i)
{
    hem_walk *walk = &block->walk;
    const size_t n_inner = block->settings->inner[block->part];
    const bool adapts = warming_up(block, i);
    if (block->part == HEM_SELECTION) {
        hem_stream stream = block->trace.stream;
        stream.purpose = HEM_FOR_SWEEP;
        stream.iteration += i;
        hem_sweep_update(&block->sweep, state->point, stream, state->sets);
    }
    hem_random random;
    hem_trace_random(&block->trace, i, &random);
    const double sizes[] = {hem_step_size_now(state->step_size, adapts),
                            hem_step_size_now(state->extra_step_size, adapts)};
    plan_walk(walk, &block->laplace, n_inner, sizes, &random);
    hem_move move = {.value = hem_walk_run(walk, state->point)};
    for (size_t update = 0; update < n_inner; update++)
        move.acceptance += walk->acceptance[update] / (double)n_inner;
    if (adapts)
        hem_step_size_learn(state->step_size, move.acceptance, walk_acceptance);
    if (adapts && walk->n_updates > n_inner)
        hem_step_size_learn(state->extra_step_size, walk->acceptance[n_inner], single_acceptance);
    /* That value is conditional on the latent sets. A kept draw needs the marginal one. */
    const uint64_t done = block->trace.stream.iteration + i + 1;
    if (block->part == HEM_SELECTION && hem_keeps_draw(block->settings, done))
        block->target.values(block->target.context, 1, state->point, &move.value);
    return move;
}

static void run_walk(hem_block *block, const hem_block_state *state)
{
    for (size_t i = 0; i < block->trace.n; i++) {
        block->trace.moves[i] = walk_once(block, state, i);
        record_point(block, i, state->point);
    }
}

/* Independence proposals adapt nothing, and a chain forgets its start at the first one that it
 * accepts. NUTS starts with the approximation's metric, and so needs few windows. */
const hem_transition hem_transitions[HEM_N_TRANSITIONS] = {
    [HEM_INDEPENDENCE] = {15, 15, begin_nothing, run_independence},
    [HEM_NUTS] = {1, 250, begin_nuts, run_nuts},
    [HEM_GUIDED] = {15, 15, begin_nothing, run_guided},
    [HEM_RANDOM_WALK] = {1, HEM_USUAL_WARMUP, begin_walk, run_walk},
};
