#include "run/gir/gir.h"

#include <string.h>

#include "base/text.h"
#include "run/gir/steps.h"
#include "run/job.h"
#include "run/tasks.h"

/* A unit of the job is this many replicates, which its rank's threads share. An iteration makes
 * one backward step of each, and one forward sample for each. A unit's state is its parameters. */
enum { UNIT = 8, LONGEST_SLICE = 128 };

typedef struct {
    hem_job job;
    hem_gir_plan plan;
    hem_gir_worker *workers;
    /* One slice's results: the first array is [step][replicate], and the others
     * [replicate][step]. */
    double *forward, *backward, *loglik, *acceptance, *start;
    hem_troubles *troubles;
    hem_arena arena;
} testing;

typedef struct {
    testing *testing;
    size_t first_replicate, n_replicates, first_step, n_steps;
    double *parameters;
} slice;

static uint64_t unit_length(void *context, size_t unit)
{
    (void)unit;
    return ((const testing *)context)->plan.size.n_steps;
}

static int lay_out(void *context, hem_store *file, hem_error *error)
{
    static const char *const moments[] = {"before", "after"};
    static const char *const troubles[] = {"diverged", "reached_max_depth"};
    const hem_gir_plan *plan = &((const testing *)context)->plan;
    hem_store_numbered(file, "/forward/sample", plan->size.n_forward, 0);
    hem_store_coordinate(file, "/forward/statistic", HEM_TEXT, plan->n_statistics, plan->names);
    hem_store_variable(file, HEM_GIR_FORWARD, HEM_REAL, "sample statistic", NULL);
    hem_store_numbered(file, "/backward/replicate", plan->size.n_chains, 0);
    hem_store_numbered(file, "/backward/step", plan->size.n_steps, 0);
    hem_store_coordinate(file, "/backward/statistic", HEM_TEXT, plan->n_statistics, plan->names);
    hem_store_coordinate(file, "/backward/part", HEM_TEXT, plan->model.n_parts, hem_part_names);
    hem_store_coordinate(file, "/backward/moment", HEM_TEXT, 2, moments);
    hem_store_variable(file, HEM_GIR_BACKWARD, HEM_REAL, "replicate step statistic", NULL);
    hem_store_variable(file, HEM_GIR_START, HEM_REAL, "replicate statistic", NULL);
    hem_store_variable(file, HEM_GIR_LOGLIK, HEM_REAL, "replicate step part moment", NULL);
    hem_store_variable(file, HEM_GIR_ACCEPTANCE, HEM_REAL, "replicate step part", NULL);
    hem_store_coordinate(file, "/backward/trouble", HEM_TEXT, 2, troubles);
    hem_store_variable(file, HEM_GIR_TROUBLES, HEM_FLAG, "replicate step trouble", NULL);
    return hem_gir_verdict_define(file, plan, error);
}

/* A replicate draws its own start, in its first step. */
static int start_unit(void *context, size_t unit, void *state, hem_error *error)
{
    (void)context, (void)unit, (void)state, (void)error;
    return HEM_OK;
}

static int run_backward(testing *t, hem_gir_worker *worker, const slice *s, size_t i,
                        hem_error *error)
{
    const size_t width = t->plan.n_statistics, n = t->plan.model.parameters.n_values;
    const size_t replicate = s->first_replicate + i;
    double *parameters = s->parameters + i * n;
    if (s->first_step == 0) {
        const hem_stream stream = {t->plan.settings.seed, replicate, .purpose = HEM_FOR_START};
        HEM_TRY(hem_gir_forward(worker, stream, t->start + i * width, error));
        memcpy(parameters, t->start + i * width + HEM_DATA_STATISTICS, n * sizeof(double));
    }
    for (size_t step = 0; step < s->n_steps; step++) {
        const size_t row = i * s->n_steps + step;
        const hem_gir_record record = {
            t->backward + row * width, t->loglik + row * t->plan.model.n_parts * 2,
            t->acceptance + row * t->plan.model.n_parts, t->troubles + row};
        HEM_TRY(
            hem_gir_backward(worker, replicate, s->first_step + step, parameters, record, error));
    }
    return HEM_OK;
}

/* The long tasks come first: a replicate's backward steps. Then its forward samples. */
static int run_task(void *context, size_t thread, size_t task, hem_error *error)
{
    const slice *s = context;
    testing *t = s->testing;
    hem_gir_worker *worker = t->workers + thread;
    if (task < s->n_replicates)
        return run_backward(t, worker, s, task, error);
    const size_t i = task - s->n_replicates;
    for (size_t step = 0; step < s->n_steps; step++) {
        const hem_stream stream = {.seed = t->plan.settings.seed,
                                   .chain = s->first_replicate + i,
                                   .iteration = s->first_step + step,
                                   .purpose = HEM_FOR_FORWARD};
        double *row = t->forward + (step * s->n_replicates + i) * t->plan.n_statistics;
        HEM_TRY(hem_gir_forward(worker, stream, row, error));
    }
    return HEM_OK;
}

static void write_slice(const testing *t, const slice *s, hem_store *file)
{
    const size_t width = t->plan.n_statistics, n = s->n_replicates * s->n_steps;
    const hem_slab slab = {2, {s->first_replicate, s->first_step}, {s->n_replicates, s->n_steps}};
    hem_store_write(file, HEM_GIR_BACKWARD, slab, HEM_REAL, n * width, t->backward);
    hem_store_write(file, HEM_GIR_LOGLIK, slab, HEM_REAL, n * t->plan.model.n_parts * 2, t->loglik);
    hem_store_write(file, HEM_GIR_ACCEPTANCE, slab, HEM_REAL, n * t->plan.model.n_parts,
                    t->acceptance);
    hem_store_write(file, HEM_GIR_TROUBLES, slab, HEM_REAL, n * 2, t->troubles);
    if (s->first_step == 0)
        hem_store_write(file, HEM_GIR_START, hem_range(s->first_replicate, s->n_replicates),
                        HEM_REAL, s->n_replicates * width, t->start);
    /* Forward samples are numbered by step, so that a longer run only adds to them. */
    for (size_t step = 0; step < s->n_steps; step++) {
        const size_t first = (s->first_step + step) * t->plan.size.n_chains + s->first_replicate;
        hem_store_write(file, HEM_GIR_FORWARD, hem_range(first, s->n_replicates), HEM_REAL,
                        s->n_replicates * width, t->forward + step * s->n_replicates * width);
    }
}

static int advance_unit(void *context, size_t unit, void *state, uint64_t done, uint64_t n,
                        hem_store *file, hem_error *error)
{
    testing *t = context;
    const size_t left = t->plan.size.n_chains - unit * UNIT;
    slice s = {.testing = t,
               .first_replicate = unit * UNIT,
               .n_replicates = left < UNIT ? left : UNIT,
               .first_step = done,
               .n_steps = n,
               .parameters = state};
    /* This rank's threads share the tasks, and the job shows the progress. */
    const hem_runner alone = {.team = hem_team_alone(), .threads = t->job.runner->threads};
    HEM_TRY(hem_tasks_run(
        &alone, &(hem_tasks){.n = 2 * s.n_replicates, .context = &s, .run = run_task}, error));

    write_slice(t, &s, file);
    return HEM_OK;
}

/* A resume may lengthen the chains, and never shortens them. */
static int keep_stored_samples(testing *t, hem_error *error)
{
    hem_config *config = t->job.config;
    size_t samples;
    HEM_TRY(hem_job_adopt(&t->job, "gir.replicates", error));
    HEM_TRY(hem_job_adopt(&t->job, "gir.samples", error));
    HEM_TRY(hem_config_size(config, "gir.samples", 0, SIZE_MAX, &samples, error));
    const size_t stored = t->job.stored ? hem_store_extent(t->job.stored, HEM_GIR_FORWARD, 0) : 0;
    if (samples >= stored)
        return HEM_OK;
    return hem_config_set(config, "gir.samples", hem_number_text((double)stored).text, error);
}

static int prepare(testing *t, hem_error *error)
{
    const hem_runner *runner = t->job.runner;
    HEM_TRY(keep_stored_samples(t, error));
    HEM_TRY(hem_gir_plan_read(&t->plan, t->job.config, runner->notes, error));
    const size_t rows = (size_t)UNIT * LONGEST_SLICE, width = t->plan.n_statistics;
    t->workers = hem_new(&t->arena, (size_t)runner->threads, hem_gir_worker);
    t->forward = hem_new(&t->arena, rows * width, double);
    t->backward = hem_new(&t->arena, rows * width, double);
    t->loglik = hem_new(&t->arena, rows * t->plan.model.n_parts * 2, double);
    t->acceptance = hem_new(&t->arena, rows * t->plan.model.n_parts, double);
    t->troubles = hem_new(&t->arena, rows, hem_troubles);
    t->start = hem_new(&t->arena, UNIT * width, double);
    if (t->arena.failed)
        return hem_no_memory(error);
    for (int thread = 0; thread < runner->threads; thread++)
        HEM_TRY(hem_gir_worker_init(t->workers + thread, &t->plan, t->job.simd, error));
    return HEM_OK;
}

static int run(testing *t, hem_arena *arena, hem_gir_verdict *verdict, hem_error *error)
{
    static const char *const outputs[] = {
        HEM_GIR_FORWARD,    HEM_GIR_BACKWARD, HEM_GIR_START, HEM_GIR_LOGLIK,
        HEM_GIR_ACCEPTANCE, HEM_GIR_TROUBLES, NULL};
    const hem_runner *runner = t->job.runner;
    HEM_TRY(hem_team_agree(&runner->team, prepare(t, error), error));
    hem_fields fields = {0};
    hem_fields_add(&fields, "parameters",
                   UNIT * t->plan.model.parameters.n_values * sizeof(double));
    const hem_work work = {.activity = "testing",
                           .identity = t->plan.identity,
                           .n_units = (t->plan.size.n_chains + UNIT - 1) / UNIT,
                           .fields = &fields,
                           .format_1_fields = &fields,
                           .longest_slice = LONGEST_SLICE,
                           .outputs = outputs,
                           .context = t,
                           .length = unit_length,
                           .lay_out = lay_out,
                           .start = start_unit,
                           .advance = advance_unit};
    HEM_TRY(hem_job_run(&t->job, &work, error));
    const int status = runner->team.rank == 0
                           ? hem_gir_judge(runner->output, &t->plan, arena, verdict, error)
                           : HEM_OK;
    return hem_team_agree(&runner->team, status, error);
}

int hem_gir_run(const hem_runner *runner, hem_config *config, hem_arena *arena,
                hem_gir_verdict *verdict, hem_error *error)
{
    testing t = {0};
    int status = hem_job_begin(&t.job, runner, config, "gir", error);
    if (status == HEM_OK)
        status = run(&t, arena, verdict, error);
    for (int thread = 0; t.workers && thread < runner->threads; thread++)
        hem_gir_worker_free(t.workers + thread);
    hem_gir_plan_free(&t.plan);
    hem_job_end(&t.job);
    hem_arena_free(&t.arena);
    return status;
}
