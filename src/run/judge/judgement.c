#include "run/judge/judgement.h"

#include "run/seed.h"

static int claim(hem_output *output, const hem_runner *runner, hem_config *config, uint64_t *seed,
                 hem_error *error)
{
    HEM_TRY(hem_output_claim(output, runner->output, runner->overwrite, runner->notes, error));
    return hem_seed_settle(config, runner->notes, seed, error);
}

int hem_judgement_begin(hem_output *output, const hem_runner *runner, hem_config *config,
                        uint64_t *seed, hem_error *error)
{
    const hem_team *team = &runner->team;
    const int status = team->rank == 0 ? claim(output, runner, config, seed, error) : HEM_OK;
    HEM_TRY(hem_team_agree(team, status, error));
    hem_team_broadcast(team, seed, sizeof *seed);
    return HEM_OK;
}

int hem_judgement_open(hem_output *output, const char *kind, const hem_model *model,
                       const hem_config *config, hem_store **file, hem_error *error)
{
    const hem_log *log = model->log;
    const char *resolved = hem_config_resolved(config, &output->arena);
    if (!resolved)
        return hem_no_memory(error);
    HEM_TRY(hem_output_open_store(output, kind, file, error));
    hem_store_set_text(*file, "/", "config", resolved);
    hem_store_set_text(*file, "/", "fingerprint", hem_log_fingerprint(log).text);
    hem_store_set_text(*file, "/", "family", model->family->name);
    hem_store_set_text(*file, "/", "link", hem_link_names[model->link]);
    hem_store_set_text(*file, "/", "members_are",
                       log->direction == HEM_TO_RECEIVERS ? "receivers" : "senders");
    hem_store_set_text(*file, "/", "unit", hem_config_text(config, "data.unit"));
    hem_store_coordinate(*file, "/observed_data/node", HEM_TEXT, log->population.n_nodes,
                         log->population.ids);
    return HEM_OK;
}
