#include "cli/arguments.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "run/host.h"

static const struct {
    unsigned trait;
    cli_option option;
} common[] = {
    {CLI_OUTPUT, {"--output", "FILE", "the file to write", NULL}},
    {CLI_OUTPUT, {"--overwrite", NULL, "replace that file if it exists", NULL}},
    {CLI_RESUME, {"--resume", NULL, "continue the run in that file, or start it", NULL}},
    {CLI_RESUME, {"--time-limit", "DURATION", "save and exit with 75 after this long: 90m", NULL}},
    {CLI_CONFIG, {"--set", "SECTION.KEY=VALUE", "override the config; may repeat", NULL}},
    {CLI_CONFIG, {"--events", "FILE", "the event log", "data.events"}},
    {CLI_CONFIG, {"--nodes", "FILE", "the nodes and their attributes", "data.nodes"}},
    {CLI_CONFIG, {"--chains", "N", "chains over all ranks", "sampler.chains"}},
    {CLI_CONFIG, {"--draws", "N", "draws kept a chain", "sampler.draws"}},
    {CLI_CONFIG,
     {"--until-converged", NULL, "stop as soon as the chains have converged",
      "sampler.until_converged"}},
    {CLI_CONFIG, {"--seed", "N", "the same seed gives the same draws", "sampler.seed"}},
    {CLI_THREADS, {"--threads", "N", "threads a rank; by default, one a core", NULL}},
    {CLI_RESULT, {"--format", "table|csv|json", "how to print the result", NULL}},
    {0, {"--quiet", NULL, "show no progress or notes, only warnings", NULL}},
    {0, {"--help", NULL, "show this page", NULL}},
};

const cli_option *cli_option_at(const cli_command *command, size_t index)
{
    for (const cli_option *own = command->options; own && own->name; own++)
        if (index-- == 0)
            return own;
    for (size_t i = 0; i < sizeof common / sizeof *common; i++)
        if ((command->traits & common[i].trait) == common[i].trait && index-- == 0)
            return &common[i].option;
    return NULL;
}

const char *cli_value(const cli_call *call, const char *name)
{
    for (size_t i = call->given.n; i-- > 0;)
        if (strcmp(call->given.at[i].option->name, name) == 0)
            return call->given.at[i].value;
    return NULL;
}

int cli_size(const cli_call *call, const char *name, size_t least, size_t most, size_t *value,
             hem_error *error)
{
    const char *text = cli_value(call, name);
    if (!text)
        return HEM_OK;
    char *end;
    errno = 0;
    const unsigned long long number = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end || errno || number < least || number > most)
        return hem_bad_input(error, "%s is '%s'; give a whole number from %zu to %zu", name, text,
                             least, most);
    *value = (size_t)number;
    return HEM_OK;
}

int cli_choice(const cli_call *call, const char *name, const char *const *choices, int *value,
               hem_error *error)
{
    const char *text = cli_value(call, name);
    if (!text)
        return HEM_OK;
    char known[256] = "";
    for (int i = 0; choices[i]; i++) {
        if (strcmp(text, choices[i]) == 0) {
            *value = i;
            return HEM_OK;
        }
        const size_t used = strlen(known);
        const char *between = choices[i + 1] ? ", " : " or ";
        snprintf(known + used, sizeof known - used, "%s%s", i ? between : "", choices[i]);
    }
    return hem_bad_input(error, "%s is '%s'; give %s", name, text, known);
}

static int find_option(const cli_command *command, const char *name, const cli_option **option,
                       hem_error *error)
{
    if (strcmp(name, "-o") == 0 && (command->traits & CLI_OUTPUT))
        name = "--output";
    else if (strcmp(name, "-h") == 0)
        name = "--help";
    else if (strcmp(name, "-q") == 0)
        name = "--quiet";
    hem_nearest nearest = {.word = name};
    for (size_t i = 0; (*option = cli_option_at(command, i)); i++) {
        if (strcmp(name, (*option)->name) == 0)
            return HEM_OK;
        hem_nearest_offer(&nearest, (*option)->name);
    }
    if (nearest.distance <= strlen(name) / 3)
        return hem_bad_input(error, "hem %s has no option '%s'; did you mean %s?", command->name,
                             name, nearest.name);
    return hem_bad_input(error, "hem %s has no option '%s'; `hem %s --help` lists them",
                         command->name, name, command->name);
}

/* Reads "--name", "--name=value" or "--name value", and moves `*at` to its last word. */
static int read_option(cli_call *call, int n_words, char **words, int *at, hem_error *error)
{
    const char *word = words[*at], *equals = strchr(word, '=');
    const char *name = hem_arena_copy(&call->arena, word, strcspn(word, "="));
    if (!name)
        return hem_no_memory(error);
    cli_given given = {.value = equals ? equals + 1 : ""};
    HEM_TRY(find_option(call->command, name, &given.option, error));
    if (!given.option->value && equals)
        return hem_bad_input(error, "%s takes no value; leave out '%s'", name, equals);
    if (given.option->value && !equals) {
        if (*at + 1 == n_words || strncmp(words[*at + 1], "--", 2) == 0)
            return hem_bad_input(error, "%s needs a value: %s %s", name, name, given.option->value);
        given.value = words[++*at];
    }
    return hem_push(&call->given, given) ? HEM_OK : hem_no_memory(error);
}

static int check_files(const cli_call *call, hem_error *error)
{
    const cli_command *command = call->command;
    const char *output = cli_value(call, "--output");
    if (call->files.n > command->most_files)
        return hem_bad_input(error, "'%s' is one argument too many for: hem %s %s",
                             call->files.at[command->most_files], command->name, command->usage);
    if (call->files.n < command->least_files)
        return hem_bad_input(error, "a file to read is missing: hem %s %s", command->name,
                             command->usage);
    if ((command->traits & CLI_OUTPUT) && (!output || !*output))
        return hem_bad_input(error, "name the file to write with -o: hem %s %s", command->name,
                             command->usage);
    return HEM_OK;
}

static int read_common(cli_call *call, hem_error *error)
{
    static const char *const formats[] = {"table", "csv", "json", NULL};
    int format = CLI_TABLE;
    HEM_TRY(cli_choice(call, "--format", formats, &format, error));
    call->format = (cli_format)format;

    hem_runner *runner = &call->runner;
    size_t threads = 0;
    HEM_TRY(cli_size(call, "--threads", 1, HEM_MAX_CORES, &threads, error));
    runner->threads = (int)threads;
    runner->output = cli_value(call, "--output");
    runner->overwrite = cli_value(call, "--overwrite");
    runner->resume = cli_value(call, "--resume");
    if (runner->overwrite && runner->resume)
        return hem_bad_input(error, "--resume continues a run and --overwrite replaces it; "
                                    "give only one of them");
    const char *limit = cli_value(call, "--time-limit");
    double microseconds = 0;
    if (limit && !hem_parse_duration(limit, &microseconds))
        return hem_bad_input(error, "--time-limit is '%s'; give a number and s, m, h or d: 90m",
                             limit);
    runner->deadline = limit ? hem_now() + microseconds / 1e6 : 0;
    return HEM_OK;
}

int cli_parse(cli_call *call, int n_words, char **words, hem_error *error)
{
    bool options_ended = false;
    for (int at = 0; at < n_words; at++) {
        if (!options_ended && strcmp(words[at], "--") == 0)
            options_ended = true;
        else if (!options_ended && words[at][0] == '-' && words[at][1])
            HEM_TRY(read_option(call, n_words, words, &at, error));
        else if (!hem_push(&call->files, words[at]))
            return hem_no_memory(error);
    }
    if (cli_value(call, "--help"))
        return HEM_OK;
    HEM_TRY(check_files(call, error));
    return read_common(call, error);
}
