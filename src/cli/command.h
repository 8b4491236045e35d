/* A command is one file that defines a cli_command, and one row of the table in main.c. */
#ifndef HEM_CLI_COMMAND_H
#define HEM_CLI_COMMAND_H

#include "base/memory.h"
#include "cli/json.h"
#include "config/config.h"
#include "run/runner.h"

/* What a command does, and so which of the common options it takes. */
enum {
    CLI_CONFIG = 1 << 0,  /* --set and its short forms */
    CLI_OUTPUT = 1 << 1,  /* -o, which is then required, and --overwrite */
    CLI_RESUME = 1 << 2,  /* --resume and --time-limit; signals ask for a checkpoint */
    CLI_RESULT = 1 << 3,  /* --format */
    CLI_THREADS = 1 << 4, /* --threads */
    CLI_RANKS = 1 << 5    /* it runs on every rank; otherwise rank 0 runs it as a team of one */
};

typedef struct {
    const char *name;  /* "--part" */
    const char *value; /* "selection|timing", or NULL for a flag */
    const char *help;
    const char *key; /* the config key that it is short for, if any; a flag sets it to true */
} cli_option;

typedef enum { CLI_TABLE, CLI_CSV, CLI_JSON } cli_format;

typedef struct {
    const cli_option *option;
    const char *value;
} cli_given;

/* One call of the program. */
typedef struct {
    const struct cli_command *command;
    HEM_VECTOR(const char *) files;
    HEM_VECTOR(cli_given) given;
    cli_format format;
    hem_runner runner;
    hem_config *config; /* once it is loaded */
    hem_arena arena;    /* for the command's use; freed after it returns */
} cli_call;

typedef struct cli_command {
    const char *name;
    const char *usage;   /* what follows the name */
    const char *purpose; /* one line */
    const char *details; /* a paragraph */
    const char *example; /* lines */
    unsigned traits;
    size_t least_files, most_files;
    const cli_option *options; /* its own, ending with {0}; or NULL */
    /* main prints the message of a failure, and makes the ranks agree on it. A command that makes
     * collective calls must itself agree (hem_team_agree) before any rank returns early. */
    int (*run)(cli_call *call, hem_error *error);
} cli_command;

/* The last value given for an option: "" for a flag, and NULL if it was not given. */
const char *cli_value(const cli_call *call, const char *name);

/* These leave `*value` alone if the option was not given. `choices` ends with NULL. */
int cli_size(const cli_call *call, const char *name, size_t least, size_t most, size_t *value,
             hem_error *error);
int cli_choice(const cli_call *call, const char *name, const char *const *choices, int *value,
               hem_error *error);

/* Fills call->config from the first file, if there is one, and the command line's overrides. With
 * CLI_RANKS the ranks agree on the outcome. */
int cli_load_config(cli_call *call, hem_error *error);

/* Applies the overrides to a config from elsewhere, such as a fit's. */
int cli_override(const cli_call *call, hem_config *config, hem_error *error);

/* Tells a stored fit from a config. False if the file cannot be read. */
bool cli_is_hdf5(const char *path);

#endif
