/* The configs that are built into the program, and are asked for by name. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "config/config_private.h"
#include "config/keys.h"

static const struct {
    const char *name, *text;
} shipped[] = {
/* The build makes these rows from the files in configs/. */
#include "named_configs.inc"
};

static const char auto_name[] = "auto";

static bool is_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}

/* A shipped file may name the example's data, which lie beside the file and not in the program. */
static int read_shipped(hem_config *config, size_t index, hem_error *error)
{
    char origin[64];
    snprintf(origin, sizeof origin, "the config '%s'", shipped[index].name);
    HEM_TRY(hem_config_read_text(config, shipped[index].text, origin, error));
    HEM_TRY(hem_config_set(config, "data.events", "", error));
    return hem_config_set(config, "data.nodes", "", error);
}

static int refuse_name(const char *word, hem_error *error)
{
    char names[128] = "";
    for (size_t i = 0; i < sizeof shipped / sizeof *shipped; i++)
        snprintf(names + strlen(names), sizeof names - strlen(names), ", %s", shipped[i].name);
    return hem_bad_input(error,
                         "cannot open the config '%s'; give a file, or one of the names %s%s",
                         hem_show(word).text, auto_name, names);
}

int hem_config_read(hem_config *config, const char *name_or_path, hem_error *error)
{
    if (is_file(name_or_path) || strpbrk(name_or_path, "./") || !*name_or_path)
        return hem_config_read_file(config, name_or_path, error);
    if (strcmp(name_or_path, auto_name) == 0) {
        config->is_auto = true;
        return hem_config_set(config, "sampler.until_converged", "auto", error);
    }
    for (size_t i = 0; i < sizeof shipped / sizeof *shipped; i++)
        if (strcmp(name_or_path, shipped[i].name) == 0)
            return read_shipped(config, i, error);
    return refuse_name(name_or_path, error);
}

bool hem_config_is_auto(const hem_config *config)
{
    return config->is_auto;
}

int hem_config_settle(hem_config *config, hem_error *error)
{
    for (const hem_key *key = hem_keys; key < hem_keys + hem_n_keys; key++)
        if (hem_count_dots(key->name, hem_config_text(config, key->name)) > 0)
            HEM_TRY(hem_config_offer(config, key->name, key->fallback, error));
    config->is_settled = true;
    return HEM_OK;
}

bool hem_config_is_settled(const hem_config *config)
{
    return config->is_settled;
}
