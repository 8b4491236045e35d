/* Running a job: slices of this rank's units in turn, with checkpoints between them. */
#include <math.h>
#include <unistd.h>

#include "run/agreement.h"
#include "run/host.h"
#include "run/job.h"
#include "store/checkpoint.h"

/* After SIGTERM, mpirun gives its ranks one second. */
static const double SLICE_SECONDS = 0.1, FASTEST_GROWTH = 16;

/* A slice of NUTS begins with a gradient, so it may take this long to reach a few iterations. */
static const double LONG_SLICE_SECONDS = 0.4, FEW_ITERATIONS = 15;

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

static uint64_t bounded_slice(const hem_work *work, double wanted)
{
    const double batch = (double)work->shortest_slice + 1;
    const double n_batches = floor((fmin(wanted, (double)work->longest_slice) + 1) / batch);
    return (uint64_t)fmax(1, batch * fmax(1, n_batches) - 1);
}

static double wanted_slice(double last, double seconds)
{
    const double rate = last / seconds;
    return fmin(FASTEST_GROWTH * last,
                fmax(SLICE_SECONDS * rate, fmin(FEW_ITERATIONS, LONG_SLICE_SECONDS * rate)));
}

static int take_units(shift *own, hem_error *error)
{
    hem_job *job = own->job;
    const hem_work *work = own->work;
    const size_t group = (size_t)hem_team_group(&job->runner->team),
                 groups = (size_t)hem_team_groups(&job->runner->team);
    const size_t n_stored = job->stored ? hem_store_extent(job->stored, HEM_CHECKPOINTS, 0) : 0;
    own->units = hem_new(&job->arena, work->n_units / groups + 1, unit);
    for (size_t number = group; number < work->n_units; number += groups) {
        hem_checkpoint *checkpoint = hem_checkpoint_new(&job->arena, work->fields->bytes);
        if (!own->units || !checkpoint)
            return hem_no_memory(error);
        if (number < n_stored)
            hem_job_load(job, work, number, checkpoint);
        const uint64_t length = work->length(work->context, number);
        own->units[own->n_units++] = (unit){.number = number,
                                            .length = length,
                                            .slice = bounded_slice(work, 1),
                                            .checkpoint = checkpoint};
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

/* `*seconds` is how long it took. */
static int run_slice(shift *own, unit *one, double *seconds, hem_error *error)
{
    const hem_work *work = own->work;
    hem_checkpoint *checkpoint = one->checkpoint;
    hem_store *file = own->job->runner->team.shard == 0 ? own->file : NULL;
    const uint64_t left = one->length - checkpoint->done;
    const uint64_t n = one->slice = one->slice < left ? one->slice : left;
    /* If the slice fails, the state is not fit to be saved. */
    one->unsaved = false;
    int status = checkpoint->done == 0
                     ? work->start(work->context, one->number, checkpoint->state, error)
                     : HEM_OK;
    const double started = hem_now();
    if (status == HEM_OK)
        status = work->advance(work->context, one->number, checkpoint->state, checkpoint->done, n,
                               file, error);
    *seconds = hem_now() - started;
    HEM_TRY(hem_shards_compare_states(&own->job->runner->team, status, checkpoint->state,
                                      work->fields->bytes, error));
    checkpoint->done += n;
    checkpoint->seconds += *seconds;
    own->done += n;
    if (!file)
        return HEM_OK;

    one->unsaved = true;
    const hem_slab place = hem_range(one->number, 1);
    hem_store_write(file, HEM_RUN_DONE, place, HEM_UINT64, 1, &checkpoint->done);
    hem_store_write(file, HEM_RUN_SECONDS, place, HEM_REAL, 1, &checkpoint->seconds);
    HEM_TRY(hem_store_status(file, error));
    if (hem_now() - own->saved_at < own->job->checkpoint_interval)
        return HEM_OK;
    HEM_TRY(save(own, error));
    own->has_saved = true;
    return HEM_OK;
}

typedef enum { ON_A_SIGNAL, AT_THE_LIMIT, EARLY, GOING_ON } stop_reason;

static stop_reason reason_to_stop(const hem_runner *runner)
{
    if (runner->signalled && *runner->signalled)
        return ON_A_SIGNAL;
    if (runner->deadline > 0 && hem_now() >= runner->deadline)
        return AT_THE_LIMIT;
    return hem_team_should_stop(&runner->team) ? EARLY : GOING_ON;
}

static int run_units(shift *own, hem_error *error)
{
    static const char *const reasons[] = {"on a signal", "at the time limit", "early"};
    const hem_runner *runner = own->job->runner;
    own->saved_at = hem_now();
    for (size_t turn = 0; own->done < own->length; turn = (turn + 1) % own->n_units) {
        unit *one = &own->units[turn];
        if (one->checkpoint->done == one->length)
            continue;
        double seconds = 0;
        const int status = run_slice(own, one, &seconds, error);
        const stop_reason mine = status != HEM_OK          ? EARLY
                                 : own->done < own->length ? reason_to_stop(runner)
                                                           : GOING_ON;
        /* Shards keep in step: they stop together, and take slices of one length. */
        double agreed[] = {mine, wanted_slice((double)one->slice, seconds)};
        hem_group_least(&runner->team, agreed, 2);
        HEM_TRY(status);
        one->slice = bounded_slice(own->work, agreed[1]);
        hem_progress_show(runner, own->work->activity, (double)own->done / (double)own->length);
        if (agreed[0] < GOING_ON)
            return hem_fail(error, HEM_STOPPED,
                            "stopped %s, and saved %s; run the command again with --resume to "
                            "continue",
                            reasons[(size_t)agreed[0]], runner->output);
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
    /* A failure to close or to save replaces HEM_STOPPED, but no other failure. */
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
    if (job->goes_on || (finished && own->work->may_grow))
        return;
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

int hem_job_run(hem_job *job, const hem_work *work, hem_error *error)
{
    const hem_team *team = &job->runner->team;
    const bool fresh = !job->stored;
    shift own = {.job = job, .work = work};
    bool grown = false;
    HEM_TRY(hem_ranks_compare_inputs(team, work->identity, error));
    int status = fresh ? HEM_OK : hem_job_check_stored(job, work, &grown, error);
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
    if (status == HEM_OK && !work->may_grow)
        hem_job_finish(job);
    else if (team->rank == 0 && status == HEM_BAD_INPUT && fresh && nothing_saved)
        hem_output_retract(&job->output);
    else if (team->rank == 0 && status == HEM_STOPPED && access(job->output.backup, F_OK) == 0)
        hem_note(job->runner->notes, HEM_NOTE,
                 "the file that this run replaces is kept as %s until it has finished",
                 job->output.backup);
    return status;
}
