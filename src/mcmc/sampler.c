#include "mcmc/sampler.h"

#include <stdio.h>

static void name_fields(hem_sampler *sampler)
{
    static const char *const names[HEM_BLOCK_FIELDS] = {
        "point",      "step_size", "extra_step_size",   "standard_point", "metric", "sets",
        "acceptance", "diverged",  "reached_max_depth", "depth",          "n_steps"};
    for (size_t part = 0; part < sampler->n_blocks; part++)
        for (size_t f = 0; f < HEM_BLOCK_FIELDS; f++)
            snprintf(sampler->field_names[part][f], sizeof sampler->field_names[part][f], "%s.%s",
                     hem_part_names[part], names[f]);
}

static size_t field_bytes(const hem_block *block, size_t field)
{
    const size_t n = block->target.dimension, nuts = block->transition == HEM_NUTS,
                 standard = nuts || block->transition == HEM_GUIDED;
    const size_t bytes[HEM_BLOCK_FIELDS] = {[HEM_FIELD_POINT] = n * sizeof(double),
                                            [HEM_FIELD_STEP_SIZE] = sizeof(hem_step_size),
                                            [HEM_FIELD_EXTRA_STEP_SIZE] = sizeof(hem_step_size),
                                            [HEM_FIELD_STANDARD] = standard * n * sizeof(double),
                                            [HEM_FIELD_METRIC] =
                                                nuts * hem_metric_doubles(n) * sizeof(double),
                                            [HEM_FIELD_SETS] = block->sweep.n_indicators,
                                            [HEM_FIELD_ACCEPTANCE] = sizeof(double),
                                            [HEM_FIELD_DIVERGED] = sizeof(uint32_t),
                                            [HEM_FIELD_REACHED_MAX_DEPTH] = sizeof(uint32_t),
                                            [HEM_FIELD_DEPTH] = sizeof(uint32_t),
                                            [HEM_FIELD_N_STEPS] = sizeof(double)};
    return bytes[field];
}

static void add_field(hem_fields *fields, const hem_sampler *sampler, size_t part, size_t field)
{
    hem_fields_add(fields, sampler->field_names[part][field],
                   field_bytes(sampler->blocks + part, field));
}

static void start_fields(hem_fields *fields)
{
    fields->n = fields->bytes = 0;
    hem_fields_add(fields, "number", sizeof(uint64_t));
    hem_fields_add(fields, "iterations", sizeof(uint64_t));
}

void hem_sampler_lay_out(hem_sampler *sampler)
{
    start_fields(&sampler->fields);
    for (size_t part = 0; part < sampler->n_blocks; part++)
        for (size_t field = 0; field < HEM_BLOCK_FIELDS; field++)
            add_field(&sampler->fields, sampler, part, field);
}

hem_fields hem_sampler_format_1(const hem_sampler *sampler)
{
    static const size_t order[][2] = {
        {HEM_SELECTION, HEM_FIELD_ACCEPTANCE},   {HEM_TIMING, HEM_FIELD_ACCEPTANCE},
        {HEM_SELECTION, HEM_FIELD_STEP_SIZE},    {HEM_TIMING, HEM_FIELD_STEP_SIZE},
        {HEM_TIMING, HEM_FIELD_EXTRA_STEP_SIZE}, {HEM_SELECTION, HEM_FIELD_POINT},
        {HEM_TIMING, HEM_FIELD_POINT},           {HEM_SELECTION, HEM_FIELD_SETS}};
    hem_fields fields;
    start_fields(&fields);
    /* The two flags shared eight bytes. */
    add_field(&fields, sampler, HEM_SELECTION, HEM_FIELD_DIVERGED);
    fields.at[fields.n] = fields.at[fields.n - 1];
    fields.at[fields.n].name = sampler->field_names[HEM_TIMING][HEM_FIELD_DIVERGED];
    fields.at[fields.n++].offset += sizeof(uint32_t);
    for (size_t i = 0; i < sizeof order / sizeof *order; i++)
        add_field(&fields, sampler, order[i][0], order[i][1]);
    return fields;
}

int hem_sampler_init(hem_sampler *sampler, hem_posterior *posterior,
                     const hem_sampler_settings *settings, hem_error *error)
{
    *sampler = (hem_sampler){
        .settings = *settings, .posterior = posterior, .n_blocks = posterior->model->n_parts};
    name_fields(sampler);
    for (hem_part part = 0; part < sampler->n_blocks; part++)
        HEM_TRY(hem_block_init(sampler->blocks + part, posterior, part, &sampler->settings, error));
    return HEM_OK;
}

void hem_sampler_free(hem_sampler *sampler)
{
    for (size_t part = 0; part < sampler->n_blocks; part++)
        hem_block_free(sampler->blocks + part);
    sampler->n_blocks = 0;
}

int hem_sampler_tune(hem_sampler *sampler, hem_error *error)
{
    for (size_t part = 0; part < sampler->n_blocks; part++)
        HEM_TRY(hem_block_tune(sampler->blocks + part, error));
    hem_sampler_lay_out(sampler);
    return HEM_OK;
}

static size_t warmup_needed(const hem_block *block)
{
    /* Proposals that passed no pilot run may seldom be accepted. */
    const hem_transition_id asked = block->settings->transitions[block->part];
    const bool unproven = asked == HEM_INDEPENDENCE || asked == HEM_GUIDED;
    return unproven ? HEM_USUAL_WARMUP : hem_transitions[block->transition].warmup;
}

void hem_sampler_shorten_warmup(hem_sampler *sampler)
{
    hem_sampler_settings *settings = &sampler->settings;
    if (!settings->warmup_is_auto)
        return;
    settings->warmup = 0;
    for (size_t part = 0; part < sampler->n_blocks; part++)
        settings->warmup = hem_larger(settings->warmup, warmup_needed(sampler->blocks + part));
    for (size_t part = 0; part < sampler->n_blocks; part++)
        sampler->blocks[part].n_idle = settings->warmup - warmup_needed(sampler->blocks + part);
}

size_t hem_sampler_shortest_slice(const hem_sampler *sampler)
{
    const hem_density *densities = sampler->posterior->densities;
    size_t dearest = 0;
    for (size_t part = 1; part < sampler->n_blocks; part++)
        if (densities[part].cost > densities[dearest].cost)
            dearest = part;
    return hem_transitions[sampler->blocks[dearest].transition].batch;
}

size_t hem_sampler_batch(const hem_sampler *sampler)
{
    size_t batch = SIZE_MAX;
    for (size_t part = 0; part < sampler->n_blocks; part++) {
        const size_t own = hem_transitions[sampler->blocks[part].transition].batch;
        batch = own < batch ? own : batch;
    }
    return batch;
}
