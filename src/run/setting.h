/* What every long computation is given: its ranks and threads, and a way to tell the user. */
#ifndef HEM_RUN_SETTING_H
#define HEM_RUN_SETTING_H

#include "run/team.h"

typedef struct {
    /* Called often, with the share done from 0 to 1. It may be NULL. */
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
} hem_setting;

static inline void hem_progress_show(const hem_setting *setting, const char *activity, double share)
{
    if (setting->progress.show)
        setting->progress.show(setting->progress.context, activity, share);
}

#endif
