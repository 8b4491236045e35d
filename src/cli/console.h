/* Standard error: notes, warnings, errors and progress, which must not write over each other. */
#ifndef HEM_CLI_CONSOLE_H
#define HEM_CLI_CONSOLE_H

#include "run/runner.h"

/* Points the runner's notes and progress at standard error. `quiet` leaves only warnings. */
void cli_console_attach(hem_runner *runner, bool quiet);

/* Erases the progress bar until more work begins. Call it before printing results. */
void cli_console_clear(void);

void cli_console_fail(const hem_error *error);

#endif
