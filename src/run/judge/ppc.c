#include "run/judge/ppc.h"

#include "model/simulate/runaway.h"
#include "model/simulate/simulate.h"
#include "run/judge/judgement.h"
#include "run/tasks.h"

const char *const hem_past_names[] = {"simulated", "observed", NULL};
const char *const hem_fate_names[HEM_N_FATES] = {"ran_away", "left_out", "ended_early",
                                                 "fell_silent"};

enum { SILENT_FACTOR = 5 };

typedef struct {
    hem_simulator simulator;
    hem_histories observed;
    double *work;
} worker;

typedef struct {
    hem_ppc *ppc;
    worker *workers;
    double log_typical;
} replicating;

static int replace_events(const hem_ppc *ppc, worker *w, hem_random *random, hem_ending *ending,
                          hem_error *error)
{
    const hem_step *steps = ppc->fit.log.events.steps.at;
    hem_histories_reset(&w->observed);
    for (size_t step = ppc->span.first; step < ppc->span.end; step++) {
        HEM_TRY(hem_histories_seek(&w->observed, step, error));
        /* With a resolution, one draw gives a whole cell's events. */
        const size_t n = ppc->fit.model.cells.length > 0 ? 1 : steps[step].n_events;
        for (size_t e = 0; e < n; e++) {
            HEM_TRY(
                hem_simulator_replace(&w->simulator, &w->observed, step, random, ending, error));
            if (*ending == HEM_MEAN_NOT_POSITIVE)
                return HEM_OK;
        }
    }
    return HEM_OK;
}

/* Under the continuous clock, counts that run out can leave every rate low for good. */
static bool took_too_long(const hem_ppc *ppc, const hem_events *made)
{
    const hem_step *observed = ppc->fit.log.events.steps.at;
    const double start = observed[ppc->span.first - 1].time;
    return ppc->fit.model.terms[HEM_TIMING].continuous &&
           made->steps.at[made->steps.n - 1].time - start >
               SILENT_FACTOR * (observed[ppc->span.end - 1].time - start);
}

static int replicate(void *context, size_t thread, size_t number, hem_error *error)
{
    const replicating *r = context;
    hem_ppc *ppc = r->ppc;
    const hem_fitted *fit = &ppc->fit;
    worker *w = r->workers + thread;
    const size_t n = ppc->request.n_replicates;
    const size_t draw = (2 * number + 1) * fit->draws.n_chains * fit->draws.n_draws / (2 * n);
    const bool feeds_back = ppc->request.past == HEM_SIMULATED_PAST;
    hem_random random;
    hem_random_init(&random, (hem_stream){ppc->seed, number, .purpose = HEM_FOR_REPLICATE});
    hem_simulator_use(&w->simulator, fit->parameters + draw * fit->model.parameters.n_values);
    HEM_TRY(hem_simulator_start_from(&w->simulator, &fit->log.events, ppc->span.first, error));
    hem_ending ending = HEM_GOES_ON;
    HEM_TRY(feeds_back ? hem_simulator_run(&w->simulator, ppc->n_events, &random, &ending, error)
                       : replace_events(ppc, w, &random, &ending, error));

    double *row = ppc->replicates + number * ppc->width, *fates = ppc->fates + number;
    if (ending == HEM_MEAN_NOT_POSITIVE) {
        fates[HEM_LEFT_OUT * n] = 1;
        for (size_t i = 0; i < ppc->width; i++)
            row[i] = NAN;
        return HEM_OK;
    }
    const hem_events *made = &w->simulator.events;
    const hem_span span = {ppc->span.first, made->steps.n};
    if (!hem_ppc_measure(&ppc->layout, made, span, feeds_back, w->work, row))
        return hem_no_memory(error);
    fates[HEM_RAN_AWAY * n] = ending == HEM_RAN_AWAY_IN_A_CELL ||
                              (feeds_back && hem_ran_away(made, span, r->log_typical));
    fates[HEM_WENT_QUIET * n] =
        ending == HEM_FELL_SILENT || (feeds_back && took_too_long(ppc, made));
    fates[HEM_ENDED_EARLY * n] = ending == HEM_NOBODY_LEFT || ending == HEM_NO_CANDIDATE;
    return HEM_OK;
}

static int load(hem_ppc *ppc, const hem_notes *notes, hem_error *error)
{
    const hem_events *events = &ppc->fit.log.events;
    HEM_TRY(hem_fitted_load(&ppc->fit, ppc->request.path, notes, error));
    HEM_TRY(hem_model_observed_span(&ppc->fit.model, &ppc->span, error));
    ppc->n_events = hem_span_events(ppc->span, events);
    const size_t n_tied = hem_events_tied(events, ppc->span.first, ppc->span.end);

    ppc->tied_share = (double)n_tied / (double)ppc->n_events;
    const char *seed = ppc->request.seed;
    return hem_config_set(ppc->fit.config, "sampler.seed", seed ? seed : "", error);
}

static int prepare(replicating *r, int threads, hem_error *error)
{
    hem_ppc *ppc = r->ppc;
    const hem_model *model = &ppc->fit.model;
    const hem_events *events = &ppc->fit.log.events;
    const size_t room = ppc->n_events + model->log->population.n_nodes;
    double *work = hem_new(&ppc->arena, room, double);
    r->workers = hem_new(&ppc->arena, (size_t)threads, worker);
    if (!work || !r->workers)
        return hem_no_memory(error);
    for (worker *w = r->workers; w < r->workers + threads; w++) {
        w->work = hem_new(&ppc->arena, room, double);
        HEM_TRY(hem_simulator_init(&w->simulator, model, error));
        HEM_TRY(hem_histories_init(&w->observed, model, events, error));
    }
    ppc->layout = hem_ppc_layout_of(model, ppc->span, work);
    ppc->width = ppc->layout.first[HEM_PPC_STATISTICS];
    ppc->observed = hem_new(&ppc->arena, ppc->width, double);
    ppc->replicates = hem_new(&ppc->arena, ppc->request.n_replicates * ppc->width, double);
    ppc->fates = hem_new(&ppc->arena, ppc->request.n_replicates * HEM_N_FATES, double);
    if (ppc->arena.failed)
        return hem_no_memory(error);
    if (!hem_ppc_measure(&ppc->layout, events, ppc->span, true, work, ppc->observed))
        return hem_no_memory(error);
    return hem_log_median_increment(events, ppc->span, &r->log_typical, error);
}

static void warn(const hem_ppc *ppc, const hem_notes *notes)
{
    const size_t n = ppc->request.n_replicates, *n_fated = ppc->n_fated;
    /* The smallest two-sided tail probability is 2 / (replicates + 1). */
    if (ppc->n_used > 0 && ppc->n_used < 40)
        hem_note(notes, HEM_WARNING,
                 "the bands hold %zu of the replicates, and with under 40 no tail probability can "
                 "be below 0.05, however poor the model; raise --replicates",
                 ppc->n_used);
    if (ppc->tied_share > 0.1 && ppc->fit.model.cells.length == 0)
        hem_note(notes, HEM_WARNING,
                 "%.0f%% of the observed events are tied, and simulated ones never are, so the "
                 "checks of increments compare unlike things",
                 100 * ppc->tied_share);
    if (n_fated[HEM_RAN_AWAY] > 0)
        hem_note(notes, HEM_WARNING,
                 "%zu of %zu replicates ran away: their last increments are below a thousandth of "
                 "the observed median. That is a failure of the model, and the bands and p leave "
                 "them out. %s",
                 n_fated[HEM_RAN_AWAY], n, hem_runaway_advice(&ppc->fit.model).text);
    if (n_fated[HEM_WENT_QUIET] > 0)
        hem_note(notes, HEM_WARNING,
                 "%zu of %zu replicates fell silent: they take over %d times as long as the data. "
                 "That is a failure of the model. Use random(node), and any(...) of short windows, "
                 "in place of counts of long ones",
                 n_fated[HEM_WENT_QUIET], n, SILENT_FACTOR);
    if (n_fated[HEM_LEFT_OUT] > 0)
        hem_note(notes, HEM_WARNING,
                 "%zu of %zu replicates are left out: in them the %s link made a waiting time zero "
                 "or negative. The log link cannot do that",
                 n_fated[HEM_LEFT_OUT], n, hem_link_names[ppc->fit.model.link]);
    if (n_fated[HEM_ENDED_EARLY] > 0)
        hem_note(notes, HEM_WARNING,
                 "%zu of %zu replicates have fewer events than the data, since too few nodes were "
                 "left; their counts are lower for that",
                 n_fated[HEM_ENDED_EARLY], n);
}

/* Replicates that ran away or fell silent would widen the bands to cover any data. */
static bool is_used(const hem_ppc *ppc, size_t replicate)
{
    const size_t n = ppc->request.n_replicates;
    const double *fates = ppc->fates + replicate;
    return fates[HEM_RAN_AWAY * n] == 0 && fates[HEM_LEFT_OUT * n] == 0 &&
           fates[HEM_WENT_QUIET * n] == 0;
}

/* One column of the replicates that are used. Returns their number. */
static size_t gather(const hem_ppc *ppc, size_t column, double *values)
{
    size_t n_used = 0;
    for (size_t replicate = 0; replicate < ppc->request.n_replicates; replicate++)
        if (is_used(ppc, replicate))
            values[n_used++] = ppc->replicates[replicate * ppc->width + column];
    return n_used;
}

static int conclude(hem_ppc *ppc, const hem_notes *notes, hem_error *error)
{
    const size_t n = ppc->request.n_replicates;
    double *values = hem_new(&ppc->arena, n, double), *work = hem_new(&ppc->arena, n, double);
    ppc->bands = hem_new(&ppc->arena, ppc->width, hem_band);
    ppc->tails = hem_new(&ppc->arena, ppc->width, double);
    if (ppc->arena.failed)
        return hem_no_memory(error);
    for (size_t i = 0; i < ppc->width; i++) {
        ppc->n_used = gather(ppc, i, values);
        ppc->bands[i] = hem_band_of(values, 1, ppc->n_used, work);
        ppc->tails[i] = hem_tail_probability(values, 1, ppc->n_used, ppc->observed[i]);
    }
    for (size_t i = 0; i < HEM_N_FATES * n; i++)
        ppc->n_fated[i / n] += ppc->fates[i] > 0;
    warn(ppc, notes);
    if (hem_has_rescaled_gaps(&ppc->fit.model))
        HEM_TRY(hem_rescale_gaps(&ppc->gaps, &ppc->fit, ppc->span, error));
    return hem_ppc_write(ppc, error);
}

static int run(replicating *r, const hem_runner *runner, hem_error *error)
{
    hem_ppc *ppc = r->ppc;
    const hem_team *team = &runner->team;
    const size_t n = ppc->request.n_replicates;
    HEM_TRY(hem_team_agree(team, load(ppc, runner->notes, error), error));
    HEM_TRY(hem_judgement_begin(&ppc->output, runner, ppc->fit.config, &ppc->seed, error));
    HEM_TRY(hem_team_agree(team, prepare(r, runner->threads, error), error));
    HEM_TRY(hem_tasks_run(runner, &(hem_tasks){"simulating", n, r, replicate}, error));
    hem_team_sum(team, ppc->replicates, n * ppc->width);
    hem_team_sum(team, ppc->fates, n * HEM_N_FATES);
    return hem_team_agree(team, team->rank == 0 ? conclude(ppc, runner->notes, error) : HEM_OK,
                          error);
}

int hem_ppc_run(hem_ppc *ppc, const hem_ppc_request *request, const hem_runner *runner,
                hem_error *error)
{
    *ppc = (hem_ppc){.request = *request};
    replicating r = {.ppc = ppc};
    const int status = run(&r, runner, error);
    for (int thread = 0; r.workers && thread < runner->threads; thread++) {
        hem_simulator_free(&r.workers[thread].simulator);
        hem_histories_free(&r.workers[thread].observed);
    }
    return status;
}

void hem_ppc_free(hem_ppc *ppc)
{
    hem_output_release(&ppc->output);
    hem_fitted_free(&ppc->fit);
    hem_arena_free(&ppc->arena);
}
