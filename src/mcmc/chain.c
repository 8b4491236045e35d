#include "mcmc/chain.h"

#include <assert.h>
#include <string.h>

#include "base/linear.h"

struct hem_chain {
    uint64_t number, iterations;
};

static void *field_of(hem_chain *chain, const hem_sampler *sampler, size_t part, size_t field)
{
    assert(sampler->fields.n == HEM_CHAIN_FIELDS + sampler->n_blocks * HEM_BLOCK_FIELDS);
    return (char *)chain +
           sampler->fields.at[HEM_CHAIN_FIELDS + part * HEM_BLOCK_FIELDS + field].offset;
}

static hem_block_state state_of(hem_chain *chain, const hem_sampler *sampler, size_t part)
{
    return (hem_block_state){.point = field_of(chain, sampler, part, HEM_FIELD_POINT),
                             .step_size = field_of(chain, sampler, part, HEM_FIELD_STEP_SIZE),
                             .extra_step_size =
                                 field_of(chain, sampler, part, HEM_FIELD_EXTRA_STEP_SIZE),
                             .standard = field_of(chain, sampler, part, HEM_FIELD_STANDARD),
                             .metric = field_of(chain, sampler, part, HEM_FIELD_METRIC),
                             .sets = field_of(chain, sampler, part, HEM_FIELD_SETS)};
}

static hem_stream stream_of(const hem_chain *chain, const hem_sampler *sampler, hem_purpose purpose,
                            size_t part)
{
    return (hem_stream){sampler->settings.seed, chain->number, chain->iterations, purpose, part};
}

/* A start with twice the approximation's sd, shrunk where the target is far below it. */
static void disperse(hem_block *block, hem_stream stream, double *point)
{
    const hem_target *target = &block->coordinates.target;
    const size_t n = target->dimension;
    double *standard = memset(block->spare, 0, n * sizeof(double)), peak, value;
    target->values(target->context, 1, standard, &peak);
    hem_random random;
    hem_random_init(&random, stream);
    for (size_t i = 0; i < n; i++)
        standard[i] = 2 * hem_normal(&random);
    const double drop = 2 * hem_dot(n, standard, standard) + 10;
    for (int halvings = 0; halvings <= 40; halvings++) {
        target->values(target->context, 1, standard, &value);
        if (value > peak - drop)
            break;
        for (size_t i = 0; i < n; i++)
            standard[i] *= halvings < 40 ? 0.5 : 0;
    }
    block->coordinates.from_standard(target->context, standard, point);
}

/* At the parameters, or dispersed if they are NULL. */
static void begin(hem_chain *chain, hem_sampler *sampler, uint64_t number, uint64_t iteration,
                  const double *parameters)
{
    memset(chain, 0, sampler->fields.bytes);
    *chain = (hem_chain){number, iteration};
    for (hem_part part = 0; part < sampler->n_blocks; part++) {
        hem_block *block = sampler->blocks + part;
        const hem_block_state state = state_of(chain, sampler, part);
        const hem_stream stream = stream_of(chain, sampler, HEM_FOR_START, part);
        if (parameters)
            hem_point_of_values(&sampler->posterior->model->parameters, part, parameters,
                                state.point);
        else
            disperse(block, stream, state.point);
        hem_transitions[block->transition].begin(block, &state, stream);
    }
}

void hem_chain_start(hem_chain *chain, hem_sampler *sampler, uint64_t number)
{
    begin(chain, sampler, number, 0, NULL);
}

void hem_chain_place(hem_chain *chain, hem_sampler *sampler, uint64_t number, uint64_t iteration,
                     const double *parameters)
{
    begin(chain, sampler, number, iteration, parameters);
}

void hem_chain_parameters(hem_chain *chain, const hem_sampler *sampler, double *parameters)
{
    for (hem_part part = 0; part < sampler->n_blocks; part++)
        hem_values_of_point(&sampler->posterior->model->parameters, part,
                            field_of(chain, sampler, part, HEM_FIELD_POINT), parameters);
}

/* A block's iterations since the last draw. */
typedef struct {
    double *acceptance;
    uint32_t *diverged, *reached_max_depth, *depth;
    double *n_steps;
} move_totals;

static move_totals totals_of(hem_chain *chain, const hem_sampler *sampler, size_t part)
{
    return (move_totals){field_of(chain, sampler, part, HEM_FIELD_ACCEPTANCE),
                         field_of(chain, sampler, part, HEM_FIELD_DIVERGED),
                         field_of(chain, sampler, part, HEM_FIELD_REACHED_MAX_DEPTH),
                         field_of(chain, sampler, part, HEM_FIELD_DEPTH),
                         field_of(chain, sampler, part, HEM_FIELD_N_STEPS)};
}

static void count_move(const move_totals *since, const hem_move *move)
{
    *since->acceptance += move->acceptance;
    *since->diverged |= move->diverged;
    *since->reached_max_depth |= move->reached_max_depth;
    *since->depth = move->depth > *since->depth ? move->depth : *since->depth;
    *since->n_steps += move->n_steps;
}

static void write_block(const hem_block *block, const move_totals *since, size_t i, double *draw)
{
    const hem_parameters *table = &block->posterior->model->parameters;
    const hem_part part = block->part, scored_with = hem_parts[part].scored_with;
    const hem_move *move = block->trace.moves + i;
    const double *point = block->trace.points + i * block->target.dimension;
    const double loglik = move->value - hem_log_prior(table, part, point, NULL);
    const bool nuts = block->transition == HEM_NUTS;
    double *stats = draw + table->n_values;
    hem_values_of_point(table, part, point, draw);
    stats[hem_stat(HEM_STAT_LOGLIK, HEM_ALL_BLOCKS)] +=
        move->value - hem_log_jacobian(table, part, point);
    stats[hem_stat(HEM_STAT_LOGLIK, part)] += loglik;
    if (scored_with != part)
        stats[hem_stat(HEM_STAT_LOGLIK, scored_with)] += loglik;
    stats[hem_stat(HEM_STAT_ACCEPTANCE, part)] = *since->acceptance / (double)block->settings->thin;
    stats[hem_stat(HEM_STAT_DIVERGING, part)] = *since->diverged;
    stats[hem_stat(HEM_STAT_TREE_DEPTH, part)] = *since->depth;
    stats[hem_stat(HEM_STAT_N_STEPS, part)] = *since->n_steps;
    stats[hem_stat(HEM_STAT_STEP_SIZE, part)] = nuts ? move->step_size : NAN;
    stats[hem_stat(HEM_STAT_ENERGY, part)] = nuts ? move->energy : NAN;
    stats[hem_stat(HEM_STAT_REACHED_MAX_DEPTH, part)] = *since->reached_max_depth;
    *since->acceptance = *since->n_steps = 0;
    *since->diverged = *since->reached_max_depth = *since->depth = 0;
}

/* Goes through the blocks' traces, and returns how many draws they keep. */
static size_t keep_draws(hem_chain *chain, const hem_sampler *sampler, size_t n, double *draws)
{
    const size_t n_values = sampler->posterior->model->parameters.n_values;
    move_totals totals[HEM_MAX_PARTS];
    for (size_t part = 0; part < sampler->n_blocks; part++)
        totals[part] = totals_of(chain, sampler, part);
    size_t n_draws = 0;
    for (size_t i = 0; i < n; i++) {
        if (chain->iterations++ < sampler->settings.warmup)
            continue;
        for (size_t part = 0; part < sampler->n_blocks; part++)
            count_move(totals + part, sampler->blocks[part].trace.moves + i);
        if (!hem_keeps_draw(&sampler->settings, chain->iterations))
            continue;
        double *draw = draws + n_draws++ * (n_values + HEM_N_STATS);
        memset(draw + n_values, 0, HEM_N_STATS * sizeof *draw);
        for (size_t part = 0; part < sampler->n_blocks; part++)
            write_block(sampler->blocks + part, totals + part, i, draw);
        hem_stats_combine(draw + n_values, sampler->n_blocks);
    }
    return n_draws;
}

/* At most `n` iterations; stop where the trace is full or an idle block starts. */
static size_t next_length(const hem_chain *chain, const hem_sampler *sampler, size_t n)
{
    size_t length = n < HEM_TRACE_LENGTH ? n : HEM_TRACE_LENGTH;
    for (const hem_block *block = sampler->blocks; block < sampler->blocks + sampler->n_blocks;
         block++)
        if (chain->iterations < block->n_idle && block->n_idle - chain->iterations < length)
            length = block->n_idle - chain->iterations;
    return length;
}

size_t hem_chain_advance(hem_chain *chain, hem_sampler *sampler, size_t n, double *draws)
{
    const size_t width = sampler->posterior->model->parameters.n_values + HEM_N_STATS;
    size_t n_draws = 0;
    while (n > 0) {
        const size_t length = next_length(chain, sampler, n);
        n -= length;
        /* The blocks are independent, so each runs through all the iterations in turn. */
        for (size_t part = 0; part < sampler->n_blocks; part++) {
            hem_block *block = sampler->blocks + part;
            if (chain->iterations < block->n_idle)
                continue;
            const hem_block_state state = state_of(chain, sampler, part);
            block->trace.n = length;
            block->trace.stream = stream_of(chain, sampler, HEM_FOR_TRANSITION, part);
            hem_transitions[block->transition].run(block, &state);
        }
        n_draws += keep_draws(chain, sampler, length, draws + n_draws * width);
    }
    return n_draws;
}
