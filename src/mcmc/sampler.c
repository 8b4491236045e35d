#include "mcmc/sampler.h"

#include "mcmc/chain.h"

int hem_sampler_init(hem_sampler *sampler, hem_posterior *posterior,
                     const hem_sampler_settings *settings, hem_error *error)
{
    *sampler = (hem_sampler){
        .settings = *settings, .posterior = posterior, .n_blocks = posterior->model->n_parts};
    hem_chain_name_fields(sampler);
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
    hem_chain_lay_out(sampler);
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
