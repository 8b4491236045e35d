/* A job's file: claiming it, checking the run that it holds, and creating it. */
#include "run/job.h"

#include <string.h>

#include <unistd.h>

#include "model/kernels/arithmetic.h"
#include "run/agreement.h"
#include "run/identity.h"
#include "run/seed.h"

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
    return job->seed_drawn ? hem_seed_set(job->config, seed, error) : HEM_OK;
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
        status = hem_entropy(&first.seed, sizeof first.seed, error);
    HEM_TRY(hem_team_agree(team, status, error));
    first.resuming = runner->resume && job->output.existed;
    hem_team_broadcast(team, &first, sizeof first);
    HEM_TRY(hem_team_agree(team, prepare(job, first.resuming, first.seed, error), error));
    HEM_TRY(hem_ranks_compare_maths(team, runner->notes, error));
    job->simd = (hem_simd)hem_team_least(team, (int)job->simd);
    if (job->stored)
        keep_stored_simd(job);
    return HEM_OK;
}

int hem_job_reopen(hem_job *job, hem_error *error)
{
    const hem_runner *runner = job->runner;
    job->goes_on = true;
    job->simd_changed = false;
    return hem_team_agree(&runner->team,
                          hem_store_open(&job->stored, runner->output, job->kind, error), error);
}

void hem_job_finish(const hem_job *job)
{
    if (job->runner->team.rank == 0)
        hem_output_finish(&job->output);
}

void hem_job_end(hem_job *job)
{
    hem_error ignored;
    hem_store_close(job->stored, HEM_OK, &ignored);
    hem_config_free(job->stored_config);
    hem_output_release(&job->output);
    hem_arena_free(&job->arena);
}

static int refuse_resume(const hem_job *job, int status, hem_error *error)
{
    HEM_TRY(hem_store_status(job->stored, error));
    if (status != HEM_BAD_INPUT)
        return status;
    return hem_bad_input(error,
                         "cannot resume %s: %s; use the settings of that run, or start afresh with "
                         "another -o or with --overwrite",
                         job->runner->output, error->message);
}

int hem_job_check_identity(hem_job *job, const char *identity, hem_error *error)
{
    if (!job->stored)
        return HEM_OK;
    const char *stored = hem_store_text(job->stored, "/run", "identity", &job->arena);
    return refuse_resume(job, hem_identity_compare(stored, "the file", identity, "this run", error),
                         error);
}

static int read_fields(hem_job *job, const hem_work *work, hem_error *error)
{
    hem_store *stored = job->stored;
    const char *version = hem_store_text(stored, "/", "hem_version", &job->arena);
    hem_fields *fields = &job->stored_fields;
    *fields = *work->format_1_fields;
    hem_checkpoint_fields(stored, fields, &job->arena);
    const size_t slot_size = hem_store_extent(stored, HEM_CHECKPOINTS, 2);
    job->outdated = hem_store_integer(stored, "/", "hem_format") < HEM_FORMAT ||
                    !hem_fields_equal(fields, work->fields);
    HEM_TRY(hem_store_status(stored, error));
    if (slot_size != sizeof(hem_checkpoint) + fields->bytes ||
        hem_fields_clash(fields, work->fields))
        return hem_bad_input(error, "its checkpoints, by hem %s, are not of this run's size",
                             version);
    job->stored_checkpoint = hem_checkpoint_new(&job->arena, fields->bytes);
    return job->stored_checkpoint ? HEM_OK : hem_no_memory(error);
}

static int compare_lengths(hem_job *job, const hem_work *work, bool *grown, hem_error *error)
{
    const size_t n_units = hem_store_extent(job->stored, HEM_RUN_LENGTH, 0);
    const uint64_t *lengths =
        hem_store_load(job->stored, HEM_RUN_LENGTH, HEM_UINT64, n_units, &job->arena);
    HEM_TRY(hem_store_status(job->stored, error));
    bool shrunk = work->n_units < n_units;
    *grown = work->n_units > n_units;
    for (size_t unit = 0; unit < n_units && !shrunk; unit++) {
        shrunk = work->length(work->context, unit) < lengths[unit];
        *grown |= work->length(work->context, unit) > lengths[unit];
    }
    return shrunk ? hem_bad_input(error, "it holds a larger run than this one") : HEM_OK;
}

int hem_job_check_stored(hem_job *job, const hem_work *work, bool *grown, hem_error *error)
{
    HEM_TRY(hem_job_check_identity(job, work->identity, error));
    HEM_TRY(refuse_resume(job, read_fields(job, work, error), error));
    return refuse_resume(job, compare_lengths(job, work, grown, error), error);
}

void hem_job_load(const hem_job *job, const hem_work *work, size_t unit, hem_checkpoint *checkpoint)
{
    hem_checkpoint *stored = job->stored_checkpoint;
    hem_checkpoint_load(job->stored, unit, stored, job->stored_fields.bytes);
    *checkpoint = *stored;
    hem_fields_convert(&job->stored_fields, stored->state, work->fields, checkpoint->state);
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
    run->lengths = hem_new(&job->arena, work->n_units, int64_t);
    if (!run->config || job->arena.failed)
        return hem_no_memory(error);
    for (size_t unit = 0; unit < work->n_units; unit++)
        run->lengths[unit] = (int64_t)work->length(work->context, unit);
    return hem_entropy(&run->id, sizeof run->id, error);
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
    hem_store_set_integer(file, "/run", "shards", job->runner->team.n_shards);
    hem_store_set_integer(file, "/run", "threads", job->runner->threads);
    hem_store_dimension(file, "/run/unit", work->n_units);
    hem_store_variable(file, HEM_RUN_LENGTH, HEM_INT64, "unit", run->lengths);
    hem_store_variable(file, HEM_RUN_DONE, HEM_INT64, "unit", NULL);
    hem_store_variable(file, HEM_RUN_SECONDS, HEM_REAL, "unit", NULL);
    hem_checkpoint_define(file, work->fields);
    return work->lay_out(work->context, file, error);
}

/* A file of an older format may lack some. */
static void copy_variables(hem_store *from, hem_store *to, const char *const *paths)
{
    for (; *paths; paths++)
        if (hem_store_has(from, *paths))
            hem_store_copy(from, to, *paths, HEM_WHOLE, 0);
}

static int carry_over(hem_job *job, const hem_work *work, hem_store *file, hem_error *error)
{
    static const char *const own[] = {HEM_RUN_DONE, HEM_RUN_SECONDS, NULL};
    copy_variables(job->stored, file, own);
    copy_variables(job->stored, file, work->outputs);
    hem_checkpoint *checkpoint = hem_checkpoint_new(&job->arena, work->fields->bytes);
    if (!checkpoint)
        return hem_no_memory(error);
    const size_t n_units = hem_store_extent(job->stored, HEM_CHECKPOINTS, 0);
    for (size_t unit = 0; unit < n_units; unit++) {
        hem_job_load(job, work, unit, checkpoint);
        if (checkpoint->sequence == 0)
            continue;
        /* It keeps its slot, so that the unit's next checkpoint goes to the other. */
        checkpoint->sequence--;
        hem_checkpoint_save(file, unit, checkpoint, work->fields->bytes);
    }
    return hem_store_status(job->stored, error);
}

static int build(hem_job *job, const hem_work *work, const record *run, hem_error *error)
{
    hem_store *file;
    HEM_TRY(hem_output_open_store(&job->output, job->kind, &file, error));
    int status = lay_out(job, work, run, file, error);
    if (status == HEM_OK && job->stored)
        status = carry_over(job, work, file, error);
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
