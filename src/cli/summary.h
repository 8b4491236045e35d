/* The summary of fit files, which `hem fit` also ends with. */
#ifndef HEM_CLI_SUMMARY_H
#define HEM_CLI_SUMMARY_H

#include "cli/command.h"

/* With --strict, it fails with HEM_CHECK_FAILED unless the chains have converged. */
int cli_print_summary(cli_call *call, size_t n_paths, const char *const *paths, hem_error *error);

#endif
