/* Running a job: slices of this rank's units in turn, with checkpoints between them. */
#include <math.h>
#include <string.h>
#include <xxhash.h>

#include "run/host.h"
#include "run/job.h"
#include "store/checkpoint.h"

/* After SIGTERM, mpirun gives its ranks one second. */
static const double SLICE_SECONDS = 0.1, FASTEST_GROWTH = 16;

typedef struct {
    size_t number;
    uint64_t length, slice;
    bool unsaved;
    hem_checkpoint *checkpoint;
} unit;

/* This rank's part of the job. */
typedef struct {
    hem_job *job;
    const hem_work *work;
    hem_store *file;
    size_t n_units;
    unit *units;
    uint64_t length, done; /* summed over the units */
    double saved_at;
    bool has_saved;
} shift;

/* A whole number of the shortest slices. */
static uint64_t bounded_slice(const hem_work *work, double wanted)
{
    const double least = fmax(1, (double)work->shortest_slice);
    return (uint64_t)(least * fmax(1, floor(fmin(wanted, (double)work->longest_slice) / least)));
}

static int take_units(shift *own, hem_error *error)
{
    hem_job *job = own->job;
    const hem_work *work = own->work;
    const size_t rank = (size_t)job->runner->team.rank, ranks = (size_t)job->runner->team.size;
    const size_t n_stored = job->stored ? hem_store_extent(job->stored, HEM_CHECKPOINTS, 0) : 0;
    own->units = hem_new(&job->arena, unit, work->n_units / ranks + 1);
    for (size_t number = rank; number < work->n_units; number += ranks) {
        hem_checkpoint *checkpoint = hem_checkpoint_new(&job->arena, work->fields->bytes);
        if (!own->units || !checkpoint)
            return hem_no_memory(error);
        if (number < n_stored)
            hem_job_load(job, work, number, checkpoint);
        const uint64_t length = work->length(work->context, number);
        own->units[own->n_units++] =
            (unit){number, length, bounded_slice(work, 1), false, checkpoint};
        own->length += length;
        own->done += checkpoint->done;
    }
    return job->stored ? hem_store_status(job->stored, error) : HEM_OK;
}

/* Rows reach the disk before the checkpoint that covers them. */
static int save(shift *own, hem_error *error)
{
    hem_store_sync(own->file);
    for (unit *one = own->units; one < own->units + own->n_units; one++) {
        if (one->unsaved)
            hem_checkpoint_save(own->file, one->number, one->checkpoint, own->work->fields->bytes);
        one->unsaved = false;
    }
    hem_store_sync(own->file);
    own->saved_at = hem_now();
    return hem_store_status(own->file, error);
}

static int run_slice(shift *own, unit *one, hem_error *error)
{
    const hem_work *work = own->work;
    hem_checkpoint *checkpoint = one->checkpoint;
    const uint64_t left = one->length - checkpoint->done, n = one->slice < left ? one->slice : left;
    /* If the slice fails, the state is not fit to be saved. */
    one->unsaved = false;
    if (checkpoint->done == 0)
        HEM_TRY(work->start(work->context, one->number, checkpoint->state, error));
    const double started = hem_now();
    HEM_TRY(work->advance(work->context, one->number, checkpoint->state, checkpoint->done, n,
                          own->file, error));
    const double seconds = hem_now() - started;
    checkpoint->done += n;
    checkpoint->seconds += seconds;
    own->done += n;
    one->unsaved = true;

    const double next = (double)n * fmin(FASTEST_GROWTH, SLICE_SECONDS / seconds);
    one->slice = bounded_slice(work, next);
    const hem_slab place = hem_range(one->number, 1);
    hem_store_write(own->file, HEM_RUN_DONE, place, HEM_UINT64, 1, &checkpoint->done);
    hem_store_write(own->file, HEM_RUN_SECONDS, place, HEM_REAL, 1, &checkpoint->seconds);
    return hem_store_status(own->file, error);
}

/* Why this rank should stop, or NULL. */
static const char *reason_to_stop(const hem_runner *runner)
{
    if (runner->signalled && *runner->signalled)
        return "on a signal";
    if (runner->deadline > 0 && hem_now() >= runner->deadline)
        return "at the time limit";
    return hem_team_should_stop(&runner->team) ? "early" : NULL;
}

static int run_units(shift *own, hem_error *error)
{
    const hem_runner *runner = own->job->runner;
    own->saved_at = hem_now();
    for (size_t turn = 0; own->done < own->length; turn = (turn + 1) % own->n_units) {
        unit *one = &own->units[turn];
        if (one->checkpoint->done == one->length)
            continue;
        HEM_TRY(run_slice(own, one, error));
        hem_progress_show(runner, own->work->activity, (double)own->done / (double)own->length);
        const char *reason = own->done < own->length ? reason_to_stop(runner) : NULL;
        if (reason)
            return hem_fail(error, HEM_STOPPED,
                            "stopped %s, and saved %s; run the command again with --resume to "
                            "continue",
                            reason, runner->output);
        if (hem_now() - own->saved_at >= own->job->checkpoint_interval) {
            HEM_TRY(save(own, error));
            own->has_saved = true;
        }
    }
    return HEM_OK;
}

static int work_on_file(shift *own, hem_error *error)
{
    const hem_runner *runner = own->job->runner;
    const hem_team *team = &runner->team;
    int status = hem_store_update(&own->file, runner->output, team->size > 1, error);
    HEM_TRY(hem_team_agree(team, status, error));
    status = run_units(own, error);
    if (status != HEM_OK)
        hem_team_request_stop(team);
    /* A failure to close or to save outranks having stopped, and no other failure. */
    const bool orderly = status == HEM_OK || status == HEM_STOPPED;
    hem_error late;
    save(own, &late);
    hem_team_settle(team, runner->signalled);
    if (hem_store_close(own->file, HEM_OK, &late) != HEM_OK && orderly) {
        *error = late;
        status = late.status;
    }
    return hem_team_agree(team, status, error);
}

static void announce(const hem_job *job, const shift *own, bool finished)
{
    const hem_runner *runner = job->runner;
    double counts[2] = {(double)own->done, (double)own->length};
    hem_team_sum(&runner->team, counts, 2);
    if (finished)
        hem_note(runner->notes, HEM_NOTE, "%s is finished already", runner->output);
    else if (job->stored)
        hem_note(runner->notes, HEM_NOTE, "resuming %s from %d%%", runner->output,
                 (int)(100 * counts[0] / counts[1]));
    else if (job->seed_drawn)
        hem_note(runner->notes, HEM_NOTE, "drew a seed; --seed %s repeats this run",
                 hem_config_text(job->config, "sampler.seed"));
    if (job->simd_changed && !finished)
        hem_note(runner->notes, HEM_WARNING,
                 "%s was begun at a SIMD level that this run cannot use, and goes on at %s; its "
                 "draws are valid, but differ from those of an uninterrupted run",
                 runner->output, hem_simd_names[job->simd]);
}

static int check_same_work(const hem_team *team, const hem_work *work, hem_error *error)
{
    const uint64_t own = XXH3_64bits(work->identity, strlen(work->identity));
    uint64_t first = own;
    hem_team_broadcast(team, &first, sizeof first);
    if (own == first)
        return HEM_OK;
    return hem_bad_input(
        error, "ranks 0 and %d read different data or settings; give all hosts the same files",
        team->rank);
}

int hem_job_run(hem_job *job, const hem_work *work, hem_error *error)
{
    const hem_team *team = &job->runner->team;
    const bool fresh = !job->stored;
    shift own = {.job = job, .work = work};
    bool grown = false;
    int status = check_same_work(team, work, error);
    if (status == HEM_OK && !fresh)
        status = hem_job_check_stored(job, work, &grown, error);
    if (status == HEM_OK)
        status = take_units(&own, error);
    HEM_TRY(hem_team_agree(team, status, error));

    const bool finished = hem_team_least(team, !fresh && !grown && own.done == own.length);
    if (!finished && (fresh || grown || job->outdated || job->simd_changed))
        HEM_TRY(hem_job_create_file(job, work, error));
    announce(job, &own, finished);
    status = hem_store_close(job->stored, HEM_OK, error);
    job->stored = NULL;
    HEM_TRY(hem_team_agree(team, status, error));

    status = finished ? HEM_OK : work_on_file(&own, error);
    const bool nothing_saved = hem_team_least(team, !own.has_saved);
    if (team->rank == 0 && status == HEM_OK)
        hem_output_finish(&job->output);
    else if (team->rank == 0 && status == HEM_BAD_INPUT && fresh && nothing_saved)
        hem_output_retract(&job->output);
    return status;
}
