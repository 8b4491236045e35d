#include "run/fit/length.h"

#include <math.h>
#include <stdio.h>
#include <strings.h>

#include "base/text.h"
#include "mcmc/statistics.h"
#include "model/design/design.h"

/* What a summary holds for each draw beside its parameters: its statistics, and work space. */
enum { SUMMARY_DOUBLES = HEM_N_STATS + 12 };

/* Unless it is set, the cap of a run in rounds is this many times the draws of another run. */
enum { CAP_FACTOR = 4 };

static int set_count(hem_config *config, const char *key, size_t count, hem_error *error)
{
    char text[24];
    snprintf(text, sizeof text, "%zu", count);
    return hem_config_set(config, key, text, error);
}

static bool stored_as(const hem_job *job, const char *key, const char *value)
{
    return job->stored_config && strcasecmp(hem_config_text(job->stored_config, key), value) == 0;
}

/* A resume keeps to the rounds that were begun, unless it asks for something else. */
static int settle_rounds(hem_rounds *rounds, const hem_job *job, hem_error *error)
{
    static const char *const key = "sampler.until_converged";
    hem_config *config = job->config;
    if (stored_as(job, key, "true") && !hem_config_is_set(config, key) &&
        !hem_config_is_set(config, "sampler.draws"))
        HEM_TRY(hem_config_set(config, key, "true", error));
    HEM_TRY(hem_rounds_read(rounds, config, error));
    if (rounds->on) {
        HEM_TRY(hem_job_adopt(job, "sampler.target_ess", error));
        HEM_TRY(hem_rounds_read(rounds, config, error));
    }
    HEM_TRY(hem_config_set(config, key, rounds->on ? "true" : "false", error));
    const bool brief = job->stored ? stored_as(job, "sampler.warmup", "auto") : rounds->on;
    if (brief && !hem_config_is_set(config, "sampler.warmup"))
        return hem_config_set(config, "sampler.warmup", "auto", error);
    return HEM_OK;
}

int hem_settle_chains(hem_fit_length *length, const hem_job *job, hem_error *error)
{
    hem_config *config = job->config;
    const size_t groups = (size_t)hem_team_groups(&job->runner->team);
    HEM_TRY(settle_rounds(&length->rounds, job, error));
    HEM_TRY(hem_job_adopt(job, "sampler.chains", error));
    HEM_TRY(
        hem_config_size(config, "sampler.chains", 1, HEM_MOST_CHAINS, &length->n_chains, error));
    if (length->n_chains < groups && !hem_config_is_set(config, "sampler.chains")) {
        length->n_chains = groups;
        return set_count(config, "sampler.chains", groups, error);
    }
    const size_t stored = job->stored ? hem_store_extent(job->stored, HEM_RUN_DONE, 0) : 0;
    if (length->n_chains < stored)
        return hem_config_reject(config, "sampler.chains", error,
                                 "%s holds %zu chains, and a resume can only add to them; leave "
                                 "the number unset",
                                 job->runner->output, stored);
    return HEM_OK;
}

/* The default draws of many effects would fill a disk. The same iterations are then thinned, down
 * to the fewest draws that can still be judged. */
static int settle_thinning(const hem_job *job, const hem_model *model, bool in_rounds,
                           hem_error *error)
{
    enum { CHAINS = 4, DRAWS = 2000, MOST_THINNING = 4 };
    const double most_bytes = 250e6;
    hem_config *config = job->config;
    size_t thin = 1;
    const double bytes =
        (double)((size_t)CHAINS * DRAWS * model->parameters.n_values * sizeof(double));
    while (thin < MOST_THINNING && bytes / (double)thin > most_bytes)
        thin *= 2;
    if (thin == 1 || !hem_model_beyond_paper(model) || hem_config_is_set(config, "sampler.thin"))
        return HEM_OK;
    if (hem_config_is_set(config, "sampler.draws"))
        return hem_job_adopt(job, "sampler.thin", error);
    /* A run that began with its draws or its thinning given goes on with them. */
    size_t stored_thin = thin;
    if (job->stored_config)
        HEM_TRY(
            hem_config_size(job->stored_config, "sampler.thin", 1, SIZE_MAX, &stored_thin, error));
    if (stored_thin != thin) {
        HEM_TRY(hem_job_adopt(job, "sampler.thin", error));
        return hem_job_adopt(job, "sampler.draws", error);
    }
    if (!in_rounds)
        hem_note(job->runner->notes, HEM_NOTE,
                 "with %zu parameters, keeping one iteration in %zu, so %zu draws a chain; set "
                 "sampler.draws to keep more",
                 model->parameters.n_values, thin, DRAWS / thin);
    HEM_TRY(set_count(config, "sampler.thin", thin, error));
    return set_count(config, "sampler.draws", DRAWS / thin, error);
}

void hem_settle_memory(hem_fit_length *length, const hem_team *team)
{
    const char *source;
    length->memory.bytes = (double)hem_memory_limit(&source);
    snprintf(length->memory.source, sizeof length->memory.source, "%s", source);
    hem_team_broadcast(team, &length->memory, sizeof length->memory);
}

/* The most draws a chain that can be read back for a summary. */
static double room_for_draws(const hem_fit_length *length, const hem_model *model)
{
    return length->memory.bytes / (double)length->n_chains /
           (double)((model->parameters.n_values + SUMMARY_DOUBLES) * sizeof(double));
}

static int check_summary_fits(const hem_config *config, const hem_fit_length *length,
                              const hem_model *model, hem_error *error)
{
    const double share = (double)length->n_draws / room_for_draws(length, model),
                 limit = length->memory.bytes;
    if (share <= 1)
        return HEM_OK;
    return hem_config_reject(config, "sampler.draws", error,
                             "the summary of %zu chains this long needs %s of memory, and the "
                             "limit is %s (%s); keep fewer draws, and raise sampler.thin%s",
                             length->n_chains, hem_bytes_text(share * limit).text,
                             hem_bytes_text(limit).text, length->memory.source,
                             model->parameters.n_values > 2 * HEM_MAX_TERMS
                                 ? ", or drop the random terms of pairs"
                                 : "");
}

/* The default cap on draws: that of the resumed run, or else CAP_FACTOR times the usual draws. It
 * is lowered to fit in memory, but not below one round. */
static int default_cap(const hem_fit_length *length, const hem_job *job, const hem_model *model,
                       size_t *cap, hem_error *error)
{
    const double room = room_for_draws(length, model);
    const double wanted =
        CAP_FACTOR * fmax((double)*cap, length->rounds.target_ess / (double)length->n_chains);
    if (stored_as(job, "sampler.until_converged", "true"))
        HEM_TRY(
            hem_config_size(job->stored_config, "sampler.draws", 1, HEM_MOST_DRAWS, cap, error));
    else
        *cap = hem_larger(*cap, (size_t)fmin(fmin(wanted, room / 2), HEM_MOST_DRAWS));
    if ((double)*cap > room)
        *cap = (size_t)fmax(room / 2, fmin((double)*cap, HEM_FIRST_ROUND));
    return HEM_OK;
}

/* A resume never shortens a run, so the command that began it still works after it was extended. */
int hem_settle_draws(hem_fit_length *length, const hem_job *job, const hem_model *model,
                     hem_error *error)
{
    hem_config *config = job->config;
    hem_rounds *rounds = &length->rounds;
    const bool was_given = hem_config_is_set(config, "sampler.draws");
    size_t most;
    HEM_TRY(settle_thinning(job, model, rounds->on, error));
    HEM_TRY(hem_config_size(config, "sampler.draws", 1, HEM_MOST_DRAWS, &most, error));
    if (rounds->on && !was_given)
        HEM_TRY(default_cap(length, job, model, &most, error));
    const size_t stored = job->stored ? hem_store_extent(job->stored, "/posterior/draw", 0) : 0;
    if (most < stored)
        hem_note(job->runner->notes, HEM_NOTE, "%s was begun with %zu draws a chain; keeping that",
                 job->runner->output, stored);
    rounds->most_draws = length->n_draws = most = hem_larger(most, stored);
    HEM_TRY(check_summary_fits(config, length, model, error));
    if (rounds->on)
        length->n_draws = stored > 0 ? stored : most < HEM_FIRST_ROUND ? most : HEM_FIRST_ROUND;
    return set_count(config, "sampler.draws", most, error);
}
