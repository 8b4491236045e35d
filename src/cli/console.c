#include "cli/console.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/scan.h"
#include "base/text.h"
#include "run/host.h"

enum { BAR_WIDTH = 24 };
static const double BAR_INTERVAL = 0.2, FIRST_LINE_AFTER = 5, LONGEST_LINE_INTERVAL = 300;

static struct {
    bool quiet, terminal, bar_showing;
    char activity[64];
    double started, first_share; /* of this activity */
    double shown, interval;
} console;

void cli_console_clear(void)
{
    if (console.bar_showing)
        fputs("\r\033[K", stderr);
    console.bar_showing = false;
}

/* Messages quote the user's files, whose control characters must not reach a terminal. Line ends
 * and tabs stay. The line goes out in one write, so that no launcher splits it. */
static void say(const char *label, const char *message)
{
    char line[sizeof(hem_error)];
    size_t n = 0;
    while (*message) {
        int width;
        const size_t length = hem_next_glyph(message, &width);
        const bool is_kept = width >= 0 || *message == '\n' || *message == '\t';
        const size_t n_shown = is_kept ? length : 1;
        if (n + n_shown >= sizeof line)
            break;
        memcpy(line + n, is_kept ? message : "?", n_shown);
        n += n_shown;
        message += length;
    }
    cli_console_clear();
    fflush(stdout);
    fprintf(stderr, "hem: %s%.*s\n", label, (int)n, line);
}

static void emit(void *context, hem_severity severity, const char *message)
{
    (void)context;
    if (severity == HEM_WARNING)
        say("warning: ", message);
    else if (!console.quiet)
        say("", message);
}

void cli_console_fail(const hem_error *error)
{
    const bool fault = error->status == HEM_SYSTEM_ERROR || error->status == HEM_BAD_INPUT;
    say(fault ? "error: " : "", error->message);
}

static void draw(double share, double elapsed)
{
    char left[64] = "";
    if (share > console.first_share)
        snprintf(left, sizeof left, ", about %s left",
                 hem_seconds_text(elapsed * (1 - share) / (share - console.first_share)).text);
    if (!console.terminal) {
        fprintf(stderr, "hem: %s: %d%%%s\n", console.activity, (int)(100 * share), left);
        return;
    }
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < share * BAR_WIDTH ? '#' : '.';
    fprintf(stderr, "\r%s [%s] %d%%%s\033[K", console.activity, bar, (int)(100 * share), left);
    console.bar_showing = true;
}

static void show(void *context, const char *activity, double share)
{
    (void)context;
    const double now = hem_now();
    if (strncmp(activity, console.activity, sizeof console.activity - 1) != 0) {
        snprintf(console.activity, sizeof console.activity, "%s", activity);
        console.started = console.shown = now;
        console.first_share = share;
        console.interval = console.terminal ? BAR_INTERVAL : FIRST_LINE_AFTER;
    }
    if (share >= 1) {
        cli_console_clear();
        console.activity[0] = '\0';
    } else if (now - console.shown >= console.interval) {
        draw(share, now - console.started);
        console.shown = now;
        if (!console.terminal && console.interval < LONGEST_LINE_INTERVAL)
            console.interval *= 2;
    }
}

void cli_console_attach(hem_runner *runner, bool quiet)
{
    static const hem_notes notes = {.emit = emit};
    const char *terminal = getenv("TERM");
    console.quiet = quiet;
    console.terminal = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
    runner->notes = &notes;
    runner->progress.show = quiet ? NULL : show;
}
