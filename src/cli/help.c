#include <gsl/gsl_version.h>
#include <jansson.h>
#include <omp.h>
#include <stdio.h>
#include <string.h>
#include <utf8proc.h>

#include "cli/arguments.h"
#include "cli/print.h"
#include "model/kernels/arithmetic.h"
#include "store/store.h"

void cli_print_overview(const cli_command *const *commands)
{
    puts("hem fits the Hyperedge Event Model: who sends to whom, and when.\n\n"
         "Usage: hem COMMAND [ARGUMENTS]\n\nCommands:");
    for (; *commands; commands++)
        printf("  %-10s%s\n", (*commands)->name, (*commands)->purpose);
    puts("\nExample:\n"
         "  hem fit --events mail.csv -o fit.h5\n\n"
         "`hem COMMAND --help` describes a command, and `hem --version` the build.\n\n"
         "Exit status:\n"
         "  0   done\n"
         "  1   the system failed: disk, memory or MPI\n"
         "  2   bad usage, config or data\n"
         "  3   a statistical check failed\n"
         "  75  stopped at a checkpoint; --resume continues");
}

static void print_option(const cli_option *option)
{
    char form[96];
    snprintf(form, sizeof form, "%s%s %s", strcmp(option->name, "--output") == 0 ? "-o, " : "",
             option->name, option->value ? option->value : "");
    if (strlen(form) > 25)
        printf("  %s\n%28s%s", form, "", option->help);
    else
        printf("  %-26s%s", form, option->help);
    if (option->key)
        printf(" (%s)", option->key);
    putchar('\n');
}

void cli_print_help(const cli_command *command)
{
    printf("Usage: hem %s %s\n\n", command->name, command->usage);
    cli_paragraph(stdout, "%s", command->details ? command->details : command->purpose);
    puts("\nOptions:");
    const cli_option *option;
    for (size_t i = 0; (option = cli_option_at(command, i)); i++)
        print_option(option);
    puts("\nExample:");
    for (const char *line = command->example; *line;) {
        const size_t length = strcspn(line, "\n");
        printf("  %.*s\n", (int)length, line);
        line += length + (line[length] == '\n');
    }
}

void cli_print_version(void)
{
    char mpi[64];
    hem_mpi_version(mpi, sizeof mpi);
    printf("hem %s\n", HEM_VERSION);
    printf("%s, HDF5 %s, OpenMP %d, GSL %s, Jansson %s, utf8proc %s\n", mpi,
           hem_store_version().text, _OPENMP, gsl_version, JANSSON_VERSION, utf8proc_version());
    printf("Under SLURM: srun --mpi=%s\n", hem_mpi_plugin());
    hem_simd level;
    hem_error error;
    if (hem_simd_choose(&level, &error) == HEM_OK)
        printf("SIMD level: %s\n", hem_simd_names[level]);
    else
        printf("SIMD level: %s\n", error.message);
}
