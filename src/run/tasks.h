/* Independent tasks, shared out over ranks and threads, with no checkpoints.
 *
 * To collect their results, let each write its own part of an array of zeros, and call
 * hem_team_sum: adding zeros is exact, so the array is the same on any number of ranks. */
#ifndef HEM_RUN_TASKS_H
#define HEM_RUN_TASKS_H

#include "model/kernels/simd.h"
#include "run/runner.h"

typedef struct {
    const char *activity; /* for the progress */
    size_t n;
    void *context;
    int (*run)(void *context, size_t thread, size_t task, hem_error *error);
} hem_tasks;

/* Every rank calls it, and gets the same status. Of a rank's failures, the first task's is told. */
int hem_tasks_run(const hem_runner *runner, const hem_tasks *tasks, hem_error *error);

/* The level that all ranks can use. Every rank calls it, and gets the same status. */
int hem_team_simd(const hem_team *team, hem_simd *simd, hem_error *error);

#endif
