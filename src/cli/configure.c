/* A config file and the command line's overrides -> a config. */
#include <string.h>
#include <sys/stat.h>

#include "cli/arguments.h"

/* --draws fixes the number of draws, even if the config asks for rounds. */
static int give_way_to_draws(const cli_call *call, hem_config *config, hem_error *error)
{
    static const char *const key = "sampler.until_converged";
    bool in_rounds = false;
    hem_error ignored;
    if (cli_value(call, "--draws") &&
        hem_config_flag(config, key, &in_rounds, &ignored) == HEM_OK && in_rounds)
        return hem_config_set(config, key, "auto", error);
    return HEM_OK;
}

int cli_override(const cli_call *call, hem_config *config, hem_error *error)
{
    HEM_TRY(give_way_to_draws(call, config, error));
    for (size_t i = 0; i < call->given.n; i++) {
        const cli_given *given = &call->given.at[i];
        if (given->option->key)
            HEM_TRY(hem_config_set(config, given->option->key,
                                   given->option->value ? given->value : "true", error));
        else if (strcmp(given->option->name, "--set") == 0)
            HEM_TRY(hem_config_assign(config, given->value, error));
    }
    return HEM_OK;
}

int cli_refuse_as_output(const cli_call *call, const char *input, hem_error *error)
{
    const char *output = call->runner.output;
    struct stat a, b;
    if (call->runner.team.rank > 0)
        return HEM_OK;
    if (output && stat(input, &a) == 0 && stat(output, &b) == 0 && a.st_dev == b.st_dev &&
        a.st_ino == b.st_ino)
        return hem_bad_input(error, "the output %s is also an input; give -o another name", output);
    return HEM_OK;
}

static int load(cli_call *call, hem_error *error)
{
    static const char *const inputs[] = {"data.events", "data.nodes", "data.dyads", "data.changes"};
    call->config = hem_config_new();
    if (!call->config)
        return hem_no_memory(error);
    if (call->files.n > 0)
        HEM_TRY(hem_config_read(call->config, call->files.at[0], error));
    HEM_TRY(cli_override(call, call->config, error));
    for (size_t i = 0; i < sizeof inputs / sizeof *inputs; i++)
        HEM_TRY(cli_refuse_as_output(call, hem_config_text(call->config, inputs[i]), error));
    return HEM_OK;
}

int cli_load_config(cli_call *call, hem_error *error)
{
    return hem_team_agree(&call->runner.team, load(call, error), error);
}

bool cli_is_hdf5(const char *path)
{
    char start[4] = "";
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    const size_t n = fread(start, 1, sizeof start, file);
    fclose(file);
    return n == sizeof start && memcmp(start, "\x89HDF", sizeof start) == 0;
}
