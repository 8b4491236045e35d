/* The command line -> a cli_call, and the help that describes it. */
#ifndef HEM_CLI_ARGUMENTS_H
#define HEM_CLI_ARGUMENTS_H

#include "cli/command.h"

/* The options that a command takes, its own first; NULL after the last. */
const cli_option *cli_option_at(const cli_command *command, size_t index);

/* Reads the words after the command's name. With --help among them it checks nothing more. */
int cli_parse(cli_call *call, int n_words, char **words, hem_error *error);

/* Fails if the output is the file `input`, under any name. Only rank 0 looks, since an NFS client
 * that finds no output goes on saying so after rank 0 has made it. */
int cli_refuse_as_output(const cli_call *call, const char *input, hem_error *error);

/* `commands` ends with NULL. */
void cli_print_overview(const cli_command *const *commands);
void cli_print_help(const cli_command *command);
void cli_print_version(void);

#endif
