/* What every long computation runs on: its ranks and threads, and a way to tell the user. */
#ifndef HEM_RUN_RUNNER_H
#define HEM_RUN_RUNNER_H

#include <math.h>

#include "run/team.h"

typedef struct {
    /* Called often, with the share done from 0 to 1, or once with NaN where that is unknown. It may
     * be NULL. */
    void (*show)(void *context, const char *activity, double share);
    void *context;
} hem_progress;

typedef struct {
    hem_team team;
    int threads;
    const hem_notes *notes; /* NULL on all ranks but the first */
    hem_progress progress;

    const char *output;
    bool overwrite, resume;

    /* A checkpointed job saves and stops at this time of hem_now, or once a signal handler has set
     * `*signalled`. They are 0 and NULL for never. */
    double deadline;
    const volatile sig_atomic_t *signalled;
} hem_runner;

static inline void hem_progress_show(const hem_runner *runner, const char *activity, double share)
{
    if (runner->progress.show)
        runner->progress.show(runner->progress.context, activity, share);
}

static inline void hem_progress_begin(const hem_runner *runner, const char *activity)
{
    hem_progress_show(runner, activity, NAN);
}

#endif
