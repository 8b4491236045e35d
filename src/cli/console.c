#include "cli/console.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/scan.h"
#include "base/text.h"
#include "run/host.h"

enum { BAR_WIDTH = 24 };

/* In seconds. A file gets a line where a terminal gets a bar. */
static const double BAR_INTERVAL = 0.2, LINE_INTERVAL = 7, LONGEST_SILENCE = 7.5;

/* A thread of its own speaks when the work is too busy to, so all this is under the lock. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    bool quiet, terminal, bar_showing;
    char activity[64];                  /* empty once results are being printed */
    double started, first_share, share; /* of this activity */
    double shown;                       /* when anything last was */
} console;

static void erase_bar(void)
{
    if (console.bar_showing)
        fputs("\r\033[K", stderr);
    console.bar_showing = false;
}

void cli_console_clear(void)
{
    pthread_mutex_lock(&lock);
    erase_bar();
    console.activity[0] = '\0';
    pthread_mutex_unlock(&lock);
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
    fflush(stdout);
    pthread_mutex_lock(&lock);
    erase_bar();
    fprintf(stderr, "hem: %s%.*s\n", label, (int)n, line);
    console.shown = hem_now();
    pthread_mutex_unlock(&lock);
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
    cli_console_clear();
    say(fault ? "error: " : "", error->message);
}

static void draw_share(double elapsed)
{
    const double share = console.share;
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
}

static void draw(double now)
{
    const double elapsed = now - console.started;
    if (!isnan(console.share))
        draw_share(elapsed);
    else if (console.terminal)
        fprintf(stderr, "\r%s: %s so far\033[K", console.activity, hem_seconds_text(elapsed).text);
    else
        fprintf(stderr, "hem: %s: %s so far\n", console.activity, hem_seconds_text(elapsed).text);
    console.bar_showing = console.terminal;
    console.shown = now;
}

static void show(void *context, const char *activity, double share)
{
    (void)context;
    const double now = hem_now(), interval = console.terminal ? BAR_INTERVAL : LINE_INTERVAL;
    const bool has_ended = share >= 1;
    activity = has_ended ? "working" : activity;
    pthread_mutex_lock(&lock);
    console.share = has_ended ? NAN : share;
    if (has_ended || strncmp(activity, console.activity, sizeof console.activity - 1) != 0) {
        erase_bar();
        snprintf(console.activity, sizeof console.activity, "%s", activity);
        console.started = now;
        console.first_share = share;
    } else if (now - console.shown >= interval && now - console.started >= BAR_INTERVAL) {
        draw(now);
    }
    pthread_mutex_unlock(&lock);
}

static void *break_silences(void *unused)
{
    for (;;) {
        nanosleep(&(struct timespec){.tv_nsec = 500000000}, NULL);
        pthread_mutex_lock(&lock);
        const double now = hem_now();
        const bool is_due = console.terminal ? now - fmax(console.shown, console.started) >= 0.9
                                             : now - console.shown >= LONGEST_SILENCE;
        if (*console.activity && is_due)
            draw(now);
        pthread_mutex_unlock(&lock);
    }
    return unused;
}

/* Signals are left to the main thread. Without this one, progress is only less regular. */
static void start_watch(void)
{
    sigset_t all, before;
    pthread_t thread;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    if (pthread_create(&thread, NULL, break_silences, NULL) == 0)
        pthread_detach(thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void cli_console_attach(hem_runner *runner, bool quiet)
{
    static const hem_notes notes = {.emit = emit};
    const char *terminal = getenv("TERM");
    console.quiet = quiet;
    console.terminal = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
    runner->notes = &notes;
    runner->progress.show = quiet ? NULL : show;
    console.shown = hem_now();
    if (!quiet)
        start_watch();
}
