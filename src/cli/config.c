/* A config as hem reads it, from a file or from a fit. */
#include "auto/auto.h"
#include "cli/print.h"
#include "config/keys.h"
#include "data/read/read.h"
#include "store/store.h"

static int load_stored(cli_call *call, const char *path, hem_error *error)
{
    hem_store *file;
    HEM_TRY(hem_store_open(&file, path, NULL, error));
    const char *text = hem_store_text(file, "/", "config", &call->arena);
    HEM_TRY(hem_store_close(file, HEM_OK, error));
    call->config = hem_config_new();
    if (!call->config)
        return hem_no_memory(error);
    HEM_TRY(hem_config_read_text(call->config, text, path, error));
    return cli_override(call, call->config, error);
}

static int load(cli_call *call, hem_error *error)
{
    HEM_TRY(cli_load_config(call, error));
    if (!hem_config_is_auto(call->config))
        return HEM_OK;
    hem_log log;
    int status = hem_log_read(&log, call->config, NULL, call->runner.notes, error);
    if (status == HEM_OK)
        status = hem_auto_settle(call->config, &log, call->runner.notes, error);
    hem_log_free(&log);
    return status;
}

static json_t *describe(const hem_config *config)
{
    json_t *rows = json_array();
    for (const hem_key *key = hem_keys; key < hem_keys + hem_n_keys; key++)
        json_array_append_new(rows, json_pack("{ss so sb}", "key", key->name, "value",
                                              cli_text(hem_config_text(config, key->name)), "given",
                                              hem_config_is_set(config, key->name)));
    return json_pack("{so}", "keys", rows);
}

static int run(cli_call *call, hem_error *error)
{
    static const cli_column columns[] = {{"key", NULL}, {"value", NULL}, {"given", NULL}, {0}};
    const bool is_stored = call->files.n > 0 && cli_is_hdf5(call->files.at[0]);
    HEM_TRY(is_stored ? load_stored(call, call->files.at[0], error) : load(call, error));
    if (call->format != CLI_TABLE)
        return cli_print(call, describe(call->config), "keys", columns, error);
    /* To spell out the default number of draws would stop auto's rounds. */
    const char *text = hem_config_is_auto(call->config)
                           ? hem_config_given(call->config, &call->arena)
                           : hem_config_resolved(call->config, &call->arena);
    if (!text)
        return hem_no_memory(error);
    fputs(text, stdout);
    return HEM_OK;
}

const cli_command cli_config = {
    .name = "config",
    .usage = "[CONFIG|FIT.h5]",
    .purpose = "print a config, or the one in a fit, with its defaults",
    .details = "Prints every key that has a value, as a config that hem reads back. It does not "
               "check the values, as `hem check` does. CSV and JSON list all keys, and say which "
               "were given. For auto it prints the keys that were given or chosen for the log.",
    .example = "hem config auto --events mail.csv > model.ini\nhem config fit.h5 --draws 10000 > "
               "longer.ini\nhem config model.ini --format json",
    .traits = CLI_CONFIG | CLI_RESULT | CLI_THREADS,
    .most_files = 1,
    .run = run,
};
