/* Checks the files, finds Python and the report's modules, and has them draw the page. */
#include <errno.h>
#include <limits.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/system.h"
#include "cli/command.h"
#include "store/output.h"

#define OWN_VENV ".local/share/hem/venv"
#define NEEDS "Python 3.9 or later with matplotlib 3.6 or later and h5py"
#define MAKE_OWN_VENV \
    "python3 -m venv ~/" OWN_VENV " && ~/" OWN_VENV "/bin/pip install matplotlib h5py"

enum { NOT_STARTED = -1, KILLED = -2 };

/* Both keep the working directory out of Python's path, where a user's h5py.py would be found. */
static const char probe[] =
    "import sys; sys.path[0] = '/nonexistent'\n"
    "import h5py, matplotlib\n"
    "sys.exit(sys.version_info < (3, 9) or matplotlib.__version_info__ < (3, 6))";
/* The folder is imported by itself, since the package around it would need pandas. */
static const char start[] = "import sys, types; sys.path[0] = '/nonexistent'\n"
                            "sys.modules['hem_report'] = types.ModuleType('hem_report')\n"
                            "sys.modules['hem_report'].__path__ = [sys.argv.pop(1)]\n"
                            "from hem_report.main import main; sys.exit(main())";

/* Where the report's modules are, from the program's folder, and a Python that goes with them. */
static const struct {
    const char *package, *python;
} places[] = {
    {"../share/hem/hem_report", NULL},                               /* make install */
    {"../_report", NULL},                                            /* the wheel */
    {"../bindings/python/hem/_report", "../.venv/bin/python"},       /* build/ */
    {"../../bindings/python/hem/_report", "../../.venv/bin/python"}, /* a folder of build/ */
};

typedef struct {
    char program[PATH_MAX];
    const char *package; /* the folder of the report's modules */
    const char *nearby;  /* the Python of the source tree, if the program is in one */
    const char *python;
    hem_output output;
    FILE *page, *messages;
} reporting;

/* The exit status of a program whose two outputs go to the given files. */
static int execute(const char *const *words, FILE *out, FILE *messages)
{
    posix_spawn_file_actions_t actions;
    if (posix_spawn_file_actions_init(&actions) != 0)
        return NOT_STARTED;
    pid_t child;
    const bool started =
        posix_spawn_file_actions_adddup2(&actions, fileno(out), STDOUT_FILENO) == 0 &&
        posix_spawn_file_actions_adddup2(&actions, fileno(messages), STDERR_FILENO) == 0 &&
        posix_spawnp(&child, words[0], &actions, NULL, (char *const *)words, environ) == 0;
    posix_spawn_file_actions_destroy(&actions);
    if (!started)
        return NOT_STARTED;
    int status;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            return KILLED;
    return WIFEXITED(status) ? WEXITSTATUS(status) : KILLED;
}

static int check_kind(const char *path, hem_arena *arena, hem_error *error)
{
    hem_store *file;
    HEM_TRY(hem_store_open(&file, path, NULL, error));
    const char *kind = hem_store_text(file, "/", "kind", arena);
    HEM_TRY(hem_store_close(file, HEM_OK, error));
    for (const char *const *known =
             (const char *const[]){"fit", "gir", "ppc", "predict", "placebo", NULL};
         *known; known++)
        if (strcmp(kind, *known) == 0)
            return HEM_OK;
    return hem_bad_input(
        error, "%s is a %s file; give files of hem fit, gir, ppc, predict or placebo", path, kind);
}

static int find_package(reporting *r, hem_arena *arena, hem_error *error)
{
    if (!hem_system_program(r->program))
        return hem_fail(error, HEM_SYSTEM_ERROR, "cannot tell where hem is: %s", strerror(errno));
    const int length = (int)(strrchr(r->program, '/') - r->program);
    for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
        r->package = hem_arena_format(arena, "%.*s/%s", length, r->program, places[i].package);
        if (places[i].python)
            r->nearby = hem_arena_format(arena, "%.*s/%s", length, r->program, places[i].python);
        const char *file =
            hem_arena_format(arena, "%.*s/%s/main.py", length, r->program, places[i].package);
        if (arena->failed)
            return hem_no_memory(error);
        if (access(file, R_OK) == 0)
            return HEM_OK;
    }
    return hem_bad_input(error,
                         "there is no ../share/hem/hem_report beside %s; install hem with `make "
                         "install`, and link to the program rather than copy it",
                         r->program);
}

static int try_python(reporting *r, const char *python)
{
    FILE *nowhere = fopen("/dev/null", "we");
    if (!nowhere)
        return NOT_STARTED;
    r->python = python;
    const int status = execute((const char *const[]){python, "-c", probe, NULL}, nowhere, nowhere);
    fclose(nowhere);
    return status;
}

static int use_python(reporting *r, const char *python, hem_error *error)
{
    const int status = try_python(r, python);
    if (status == NOT_STARTED)
        return hem_bad_input(error, "cannot run HEM_PYTHON, '%s'; set it to a Python, or unset it",
                             python);
    if (status != 0)
        return hem_bad_input(error,
                             "HEM_PYTHON must be " NEEDS "; "
                             "install them with: '%s' -m pip install matplotlib h5py",
                             python);
    return HEM_OK;
}

static int find_python(reporting *r, hem_arena *arena, hem_error *error)
{
    const char *chosen = getenv("HEM_PYTHON"), *home = getenv("HOME");
    if (chosen && *chosen)
        return use_python(r, chosen, error);
    const char *own = hem_arena_format(arena, "%s/" OWN_VENV "/bin/python", home ? home : "");
    if (arena->failed)
        return hem_no_memory(error);
    if ((r->nearby && try_python(r, r->nearby) == 0) || try_python(r, own) == 0)
        return HEM_OK;
    const int status = try_python(r, "python3");
    if (status == NOT_STARTED)
        return hem_bad_input(error, "the report needs Python, and there is no python3. Load your "
                                    "cluster's module, or run: sudo apt-get install "
                                    "python3-matplotlib python3-h5py");
    if (status != 0)
        return hem_bad_input(error, "the report needs " NEEDS
                                    ". Set HEM_PYTHON to one, or run: " MAKE_OWN_VENV);
    return HEM_OK;
}

/* Python's last line is its reason for failing. */
static int explain(const reporting *r, int status, hem_error *error)
{
    char line[sizeof error->message], last[sizeof line] = "it gave no reason";
    rewind(r->messages);
    while (fgets(line, sizeof line, r->messages))
        snprintf(last, sizeof last, "%.*s", (int)strcspn(line, "\n"), line);
    if (status == HEM_BAD_INPUT)
        return hem_bad_input(error, "%s", last);
    return hem_fail(error, HEM_SYSTEM_ERROR, "%s could not finish %s: %s", r->python,
                    r->output.name, last);
}

static int draw(reporting *r, cli_call *call, hem_error *error)
{
    const char *figures = cli_value(call, "--figures");
    const char *const first[] = {r->python,
                                 "-B",
                                 "-c",
                                 start,
                                 r->package,
                                 r->program,
                                 figures ? figures : "",
                                 call->runner.overwrite ? "overwrite" : "keep"};
    const size_t n_first = sizeof first / sizeof *first;
    const char **words = hem_new(&call->arena, n_first + call->files.n + 1, const char *);
    if (!words)
        return hem_no_memory(error);
    memcpy((void *)words, (const void *)first, sizeof first);
    memcpy((void *)(words + n_first), (const void *)call->files.at, call->files.n * sizeof *words);
    r->messages = tmpfile();
    if (!r->messages)
        return hem_cannot_write("a temporary file", error);
    const int status = execute(words, r->page, r->messages);
    return status == 0 ? HEM_OK : explain(r, status, error);
}

static int report(reporting *r, cli_call *call, hem_error *error)
{
    const hem_runner *runner = &call->runner;
    const char *figures = cli_value(call, "--figures");
    struct stat found;
    if (figures && (!*figures || (stat(figures, &found) == 0 && !S_ISDIR(found.st_mode))))
        return hem_bad_input(error, "--figures is '%s'; give the name of a folder", figures);
    for (size_t i = 0; i < call->files.n; i++)
        HEM_TRY(check_kind(call->files.at[i], &call->arena, error));
    HEM_TRY(find_package(r, &call->arena, error));
    HEM_TRY(find_python(r, &call->arena, error));
    HEM_TRY(hem_output_claim(&r->output, runner->output, runner->overwrite, runner->notes, error));
    HEM_TRY(hem_output_open_text(&r->output, &r->page, error));
    HEM_TRY(hem_output_commit_text(&r->output, r->page, draw(r, call, error), error));
    hem_note(runner->notes, HEM_NOTE, "wrote %s; open it in a browser", runner->output);
    return HEM_OK;
}

static int run(cli_call *call, hem_error *error)
{
    reporting r = {0};
    const int status = report(&r, call, error);
    if (r.messages)
        fclose(r.messages);
    hem_output_release(&r.output);
    return status;
}

const cli_command cli_report = {
    .name = "report",
    .usage = "FILE.h5... -o REPORT.html",
    .purpose = "verdicts, tables and figures on one web page",
    .details =
        "Makes one self-contained page from any mix of fit, gir, ppc, predict and placebo files. "
        "Files of one kind are drawn together, so that models can be compared. It needs "
        "Python with matplotlib and h5py, and HEM_PYTHON may name the one to use.",
    .example = "hem report fit.h5 -o report.html\n"
               "hem report fit.h5 ppc.h5 predict.h5 -o report.html --figures figures",
    .traits = CLI_OUTPUT | CLI_RESULT | CLI_THREADS,
    .least_files = 1,
    .most_files = SIZE_MAX,
    .options =
        (const cli_option[]){
            {"--figures", "DIR", "also write each figure there, as PDF and PNG", NULL}, {0}},
    .run = run,
};
