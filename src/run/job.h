/* A checkpointed job: independent units of work, dealt to the groups of ranks in turn, that fill
 * one file. A unit runs a number of iterations on a flat state, and its results must not depend on
 * how they are cut into slices.
 *
 *     hem_job job;
 *     hem_job_begin(&job, runner, config, "fit", error);   then prepare the work, and
 *     hem_job_run(&job, &work, error);
 *     hem_job_end(&job);                                     however things went
 *
 * Every rank makes these calls, and gets the same status. If the preparation can fail, the ranks
 * must agree on that before they run. */
#ifndef HEM_RUN_JOB_H
#define HEM_RUN_JOB_H

#include "config/config.h"
#include "model/kernels/simd.h"
#include "run/runner.h"
#include "store/checkpoint.h"
#include "store/output.h"

/* The job's own variables, over /run/unit: iterations wanted, iterations whose rows are written,
 * and the seconds they took. */
#define HEM_RUN_LENGTH "/run/iterations"
#define HEM_RUN_DONE "/run/iterations_done"
#define HEM_RUN_SECONDS "/run/seconds"

typedef struct {
    const hem_runner *runner;
    const char *kind;
    hem_config *config;
    hem_simd simd; /* the level that every rank must use */
    bool seed_drawn;
    bool goes_on;               /* after hem_job_reopen, so that it is no resume to the user */
    double checkpoint_interval; /* in seconds */

    /* The run that is being resumed, until hem_job_run; else both NULL. */
    hem_store *stored;
    hem_config *stored_config;
    bool simd_changed;
    bool outdated; /* its file is of an older format */
    hem_fields stored_fields;
    hem_checkpoint *stored_checkpoint;

    hem_output output; /* rank 0's */
    hem_arena arena;
} hem_job;

typedef struct {
    const char *activity; /* for the progress: "sampling" */
    const char *identity; /* a resume is refused unless it is the same; see identity.h */
    size_t n_units;
    bool may_grow; /* so that to have finished it is not to have finished the run */
    /* Of a unit's state, and what they were in a file of format 1, which does not name them. */
    const hem_fields *fields, *format_1_fields;
    /* The fewest iterations that are worth a call; it may be left 0. A slice has k (this + 1) - 1,
     * since a batch of proposals is scored together with its starting point. */
    uint64_t shortest_slice;
    uint64_t longest_slice; /* the most iterations that `advance` can take at once */
    /* The variables that `advance` fills, ending with NULL. A resume that asks for more units or
     * iterations, or finds an older format, copies them into the corner of a new file's. */
    const char *const *outputs;
    void *context;

    uint64_t (*length)(void *context, size_t unit);
    /* On rank 0: defines all else that the file will ever hold. /run/unit exists by then. */
    int (*lay_out)(void *context, hem_store *file, hem_error *error);
    /* The state is zeroed, and aligned to 64 bytes. */
    int (*start)(void *context, size_t unit, void *state, hem_error *error);
    /* Runs iterations [done, done + n) and writes their rows. The job checks the store. All shards
     * of a group run them, and all but the first get NULL for the file. */
    int (*advance)(void *context, size_t unit, void *state, uint64_t done, uint64_t n,
                   hem_store *file, hem_error *error);
} hem_work;

/* Claims the runner's output, and looks for a run to resume. Unless sampler.seed is set, it sets
 * it: to that run's, or else to one from the system. */
int hem_job_begin(hem_job *job, const hem_runner *runner, hem_config *config, const char *kind,
                  hem_error *error);

/* Fails unless the run that is being resumed has this identity; hem_job_run checks that too. */
int hem_job_check_identity(hem_job *job, const char *identity, hem_error *error);

/* When resuming, gives the key the stored run's value, unless it is set. Not collective. */
int hem_job_adopt(const hem_job *job, const char *key, hem_error *error);

/* HEM_OK once all units are done, or HEM_STOPPED after a signal or the deadline. The file is then
 * closed but still claimed, so rank 0 may add conclusions through hem_store_update. Bad input
 * before the first checkpoint of a new run leaves no output. */
int hem_job_run(hem_job *job, const hem_work *work, hem_error *error);

/* After a run that finished: makes it the stored one, so that a longer work can continue it. */
int hem_job_reopen(hem_job *job, hem_error *error);

/* Deletes the file that the run replaces. hem_job_run does so, unless the work may grow. */
void hem_job_finish(const hem_job *job);

void hem_job_end(hem_job *job);

/* For job.c and slices.c. */
int hem_job_check_stored(hem_job *job, const hem_work *work, bool *grown, hem_error *error);
void hem_job_load(const hem_job *job, const hem_work *work, size_t unit,
                  hem_checkpoint *checkpoint);
int hem_job_create_file(hem_job *job, const hem_work *work, hem_error *error);

#endif
