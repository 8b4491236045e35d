/* A job's file: claiming it, checking the run that it holds, and creating it. */
#include "run/job.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "run/identity.h"
#include "store/checkpoint.h"

enum { HOST_NAME_BYTES = 64 };

static int claim(hem_job *job, hem_error *error)
{
    const hem_runner *runner = job->runner;
    HEM_TRY(hem_output_claim(&job->output, runner->output, true, runner->notes, error));
    if (job->output.existed && !runner->resume && !runner->overwrite)
        return hem_bad_input(error,
                             "%s exists; add --resume to continue its run or --overwrite to "
                             "replace it, or give -o another name",
                             runner->output);
    return HEM_OK;
}

static int open_stored(hem_job *job, hem_error *error)
{
    const char *name = job->runner->output;
    HEM_TRY(hem_store_open(&job->stored, name, job->kind, error));
    if (!hem_store_has(job->stored, HEM_CHECKPOINTS))
        return hem_bad_input(error,
                             "%s has no checkpoints, as is so of a pooled file; resume the runs "
                             "that it was made from",
                             name);
    const char *text = hem_store_text(job->stored, "/", "config", &job->arena);
    HEM_TRY(hem_store_status(job->stored, error));
    job->stored_config = hem_config_new();
    if (!job->stored_config)
        return hem_no_memory(error);
    return hem_config_read_text(job->stored_config, text, name, error);
}

static void keep_stored_simd(hem_job *job)
{
    const char *stored = hem_store_text(job->stored, "/run", "simd", &job->arena);
    for (hem_simd level = HEM_SIMD_PORTABLE; level <= job->simd; level++)
        if (strcmp(stored, hem_simd_names[level]) == 0) {
            job->simd = level;
            return;
        }
    job->simd_changed = true;
}

int hem_job_adopt(const hem_job *job, const char *key, hem_error *error)
{
    if (!job->stored_config || hem_config_is_set(job->config, key))
        return HEM_OK;
    return hem_config_set(job->config, key, hem_config_text(job->stored_config, key), error);
}

static int prepare(hem_job *job, bool resuming, uint32_t seed, hem_error *error)
{
    double interval;
    HEM_TRY(hem_config_duration(job->config, "output.checkpoint", &interval, error));
    job->checkpoint_interval = interval / 1e6;
    HEM_TRY(hem_simd_choose(&job->simd, error));
    if (resuming) {
        HEM_TRY(open_stored(job, error));
        return hem_job_adopt(job, "sampler.seed", error);
    }
    job->seed_drawn = !hem_config_is_set(job->config, "sampler.seed");
    char text[16];
    snprintf(text, sizeof text, "%" PRIu32, seed);
    return job->seed_drawn ? hem_config_set(job->config, "sampler.seed", text, error) : HEM_OK;
}

static int draw_random(void *bytes, size_t size, hem_error *error)
{
    if (getentropy(bytes, size) == 0)
        return HEM_OK;
    return hem_fail(error, HEM_SYSTEM_ERROR, "the system gives no random numbers (getentropy)");
}

int hem_job_begin(hem_job *job, const hem_runner *runner, hem_config *config, const char *kind,
                  hem_error *error)
{
    const hem_team *team = &runner->team;
    *job = (hem_job){.runner = runner, .kind = kind, .config = config};
    struct {
        uint32_t resuming, seed;
    } first = {0};
    int status = team->rank == 0 ? claim(job, error) : HEM_OK;
    if (status == HEM_OK)
        status = draw_random(&first.seed, sizeof first.seed, error);
    HEM_TRY(hem_team_agree(team, status, error));
    first.resuming = runner->resume && job->output.existed;
    hem_team_broadcast(team, &first, sizeof first);
    HEM_TRY(hem_team_agree(team, prepare(job, first.resuming, first.seed, error), error));
    job->simd = (hem_simd)hem_team_least(team, (int)job->simd);
    if (job->stored)
        keep_stored_simd(job);
    return HEM_OK;
}

void hem_job_end(hem_job *job)
{
    hem_error ignored;
    hem_store_close(job->stored, HEM_OK, &ignored);
    hem_config_free(job->stored_config);
    hem_output_release(&job->output);
    hem_arena_free(&job->arena);
}

static int compare_stored(const hem_job *job, const hem_work *work, hem_arena *arena, bool *grown,
                          hem_error *error)
{
    hem_store *stored = job->stored;
    const char *version = hem_store_text(stored, "/", "hem_version", arena);
    const char *identity = hem_store_text(stored, "/run", "identity", arena);
    const size_t n_units = hem_store_extent(stored, HEM_RUN_LENGTH, 0);
    const size_t slot_size = hem_store_extent(stored, HEM_CHECKPOINTS, 2);
    const uint64_t *lengths = hem_store_load(stored, HEM_RUN_LENGTH, HEM_UINT64, n_units, arena);
    HEM_TRY(hem_store_status(stored, error));
    HEM_TRY(hem_identity_compare(identity, "the file", work->identity, "this run", error));
    if (slot_size != sizeof(hem_checkpoint) + work->state_size)
        return hem_bad_input(error, "its checkpoints, by hem %s, are not of this run's size",
                             version);
    bool shrunk = work->n_units < n_units;
    *grown = work->n_units > n_units;
    for (size_t unit = 0; unit < n_units && !shrunk; unit++) {
        shrunk = work->length(work->context, unit) < lengths[unit];
        *grown |= work->length(work->context, unit) > lengths[unit];
    }
    return shrunk ? hem_bad_input(error, "it holds a larger run than this one") : HEM_OK;
}

int hem_job_check_stored(const hem_job *job, const hem_work *work, bool *grown, hem_error *error)
{
    hem_arena arena = {0};
    const int status = compare_stored(job, work, &arena, grown, error);
    hem_arena_free(&arena);
    HEM_TRY(hem_store_status(job->stored, error));
    if (status == HEM_OK)
        return HEM_OK;
    return hem_bad_input(error,
                         "cannot resume %s: %s; use the settings of that run, or start afresh with "
                         "another -o or with --overwrite",
                         job->runner->output, error->message);
}

/* What the file records of this run, beside the work's own. */
typedef struct {
    const char *config;
    char *hosts; /* a name a rank */
    int64_t *lengths;
    int64_t id; /* tells this file from another of the same name */
} record;

static int describe(hem_job *job, const hem_work *work, record *run, hem_error *error)
{
    run->config = hem_config_resolved(job->config, &job->arena);
    run->hosts = hem_arena_allocate(&job->arena, (size_t)job->runner->team.size, HOST_NAME_BYTES);
    run->lengths = hem_new(&job->arena, int64_t, work->n_units);
    if (!run->config || job->arena.failed)
        return hem_no_memory(error);
    for (size_t unit = 0; unit < work->n_units; unit++)
        run->lengths[unit] = (int64_t)work->length(work->context, unit);
    return draw_random(&run->id, sizeof run->id, error);
}

static void gather_hosts(const hem_team *team, char *hosts)
{
    char mine[HOST_NAME_BYTES] = "";
    gethostname(mine, sizeof mine - 1);
    hem_team_gather(team, mine, sizeof mine, hosts);
    char *end = hosts;
    for (size_t rank = 0; rank < (size_t)team->size; rank++) {
        const size_t length = strlen(hosts + rank * HOST_NAME_BYTES);
        memmove(end, hosts + rank * HOST_NAME_BYTES, length);
        end += length;
        *end++ = ' ';
    }
    end[-1] = '\0';
}

static int lay_out(const hem_job *job, const hem_work *work, const record *run, hem_store *file,
                   hem_error *error)
{
    hem_store_set_text(file, "/", "config", run->config);
    hem_store_set_text(file, "/run", "identity", work->identity);
    hem_store_set_integer(file, "/run", "id", run->id);
    hem_store_set_text(file, "/run", "simd", hem_simd_names[job->simd]);
    hem_store_set_text(file, "/run", "hosts", run->hosts);
    hem_store_set_integer(file, "/run", "ranks", job->runner->team.size);
    hem_store_set_integer(file, "/run", "threads", job->runner->threads);
    hem_store_dimension(file, "/run/unit", work->n_units);
    hem_store_variable(file, HEM_RUN_LENGTH, HEM_INT64, "unit", run->lengths);
    hem_store_variable(file, HEM_RUN_DONE, HEM_INT64, "unit", NULL);
    hem_store_variable(file, HEM_RUN_SECONDS, HEM_REAL, "unit", NULL);
    hem_checkpoint_define(file, work->state_size);
    return work->lay_out(work->context, file, error);
}

static void carry_over(hem_store *from, hem_store *to, const char *const *paths)
{
    for (; *paths; paths++)
        hem_store_copy(from, to, *paths, HEM_WHOLE, 0);
}

static int build(hem_job *job, const hem_work *work, const record *run, hem_error *error)
{
    static const char *const own[] = {HEM_RUN_DONE, HEM_RUN_SECONDS, HEM_CHECKPOINTS, NULL};
    hem_store *file;
    HEM_TRY(hem_output_open_store(&job->output, job->kind, &file, error));
    const int status = lay_out(job, work, run, file, error);
    if (job->stored) {
        carry_over(job->stored, file, own);
        carry_over(job->stored, file, work->outputs);
    }
    HEM_TRY(hem_store_close(file, status, error));
    return hem_output_publish(&job->output, !job->stored, error);
}

static int check_visible(const hem_job *job, int64_t id, hem_error *error)
{
    const char *name = job->runner->output;
    hem_store *file;
    const bool opened = hem_store_open(&file, name, job->kind, error) == HEM_OK;
    const bool same = opened && hem_store_integer(file, "/run", "id") == id;
    if (hem_store_close(file, HEM_OK, error) == HEM_OK && same)
        return HEM_OK;
    return hem_bad_input(error,
                         "rank %d cannot see the %s that rank 0 made; write to a file system that "
                         "all hosts share",
                         job->runner->team.rank, name);
}

int hem_job_create_file(hem_job *job, const hem_work *work, hem_error *error)
{
    const hem_team *team = &job->runner->team;
    record run = {0};
    HEM_TRY(hem_team_agree(team, describe(job, work, &run, error), error));
    gather_hosts(team, run.hosts);
    hem_team_broadcast(team, &run.id, sizeof run.id);
    HEM_TRY(hem_team_agree(team, team->rank == 0 ? build(job, work, &run, error) : HEM_OK, error));
    const int status =
        hem_team_agree(team, team->rank > 0 ? check_visible(job, run.id, error) : HEM_OK, error);
    if (status != HEM_OK && team->rank == 0 && !job->stored)
        hem_output_retract(&job->output);
    return status;
}
