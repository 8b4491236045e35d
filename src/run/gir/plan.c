#include "run/gir/plan.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "data/presence.h"
#include "data/read/read.h"
#include "run/gir/absences.h"
#include "run/scenario.h"

/* Below these, a mean over the chains is too far from normal for the verdict's level to hold. */
enum { FEWEST_REPLICATES = 50, FEWEST_SAMPLES = 500, FEWEST_EVENTS = 2 };

/* A backward chain forgets its past in some multiple of n_events steps. A single chain's batches
 * must be much longer than that. */
enum { SINGLE_CHAIN_STEPS_AN_EVENT = 800 };

/* Fixed covariates are listed for every pair. */
enum { MOST_FIXED_VALUES = 10000000 };

static int read_single_chain(hem_agreement_size *size, const hem_config *config, size_t n_events,
                             hem_error *error)
{
    HEM_TRY(hem_config_size(config, "gir.burn_in", 0, INT32_MAX, &size->burn_in, error));
    HEM_TRY(hem_config_size(config, "gir.thin", 1, 100, &size->thin, error));
    const size_t least = size->burn_in + SINGLE_CHAIN_STEPS_AN_EVENT * n_events;
    if (size->n_forward < least)
        return hem_config_reject(config, "gir.samples", error,
                                 "a single chain on %zu events moves too slowly for a verdict from "
                                 "so few; it needs %zu samples at least, with gir.burn_in = %zu",
                                 n_events, least, size->burn_in);
    return HEM_OK;
}

static int read_size(hem_gir_plan *plan, const hem_config *config, hem_error *error)
{
    hem_agreement_size *size = &plan->size;
    HEM_TRY(
        hem_config_size(config, "gir.n_events", FEWEST_EVENTS, 10000000, &plan->n_events, error));
    HEM_TRY(hem_config_size(config, "gir.samples", 0, 1000000000, &size->n_forward, error));
    HEM_TRY(hem_config_size(config, "gir.replicates", 1, 1000000, &size->n_chains, error));
    if (size->n_forward < FEWEST_SAMPLES)
        return hem_config_reject(config, "gir.samples", error,
                                 "a verdict needs %d samples at least", FEWEST_SAMPLES);
    if (size->n_chains == 1)
        HEM_TRY(read_single_chain(size, config, plan->n_events, error));
    else if (size->n_chains < FEWEST_REPLICATES)
        return hem_config_reject(config, "gir.replicates", error,
                                 "a verdict needs %d replicates at least; 1 gives the paper's "
                                 "single chain",
                                 FEWEST_REPLICATES);
    if (size->n_forward < size->n_chains)
        return hem_config_reject(
            config, "gir.samples", error,
            "%zu replicates need %zu samples at least; or lower gir.replicates", size->n_chains,
            size->n_chains);
    size->n_steps = (size->n_forward + size->n_chains - 1) / size->n_chains;
    size->n_forward = size->n_steps * size->n_chains;
    return HEM_OK;
}

/* Attributes x2, x3, ... of `n` standard normal levels each, and the terms that read them. */
static hem_attribute *draw_covariates(hem_gir_plan *plan, hem_part part, size_t n_attributes,
                                      size_t n, const char **terms)
{
    hem_arena *arena = &plan->log.population.arena;
    hem_attribute *attributes = hem_new(arena, n_attributes, hem_attribute);
    hem_random random;
    hem_random_init(
        &random, (hem_stream){plan->settings.seed, .purpose = HEM_FOR_COVARIATES, .index = part});
    *terms = "intercept";
    for (size_t a = 0; a < n_attributes && !arena->failed; a++) {
        attributes[a] = (hem_attribute){
            .name = hem_arena_format(arena, "%c%zu", part == HEM_SELECTION ? 'x' : 'y', a + 2),
            .n_levels = n,
            .numbers = hem_new(arena, n, double)};
        for (size_t i = 0; i < n && !arena->failed; i++)
            attributes[a].numbers[i] = hem_normal(&random);
        if (!arena->failed)
            *terms = hem_arena_format(arena, "%s, %s(%s)", *terms,
                                      part == HEM_SELECTION ? "dyad" : "node", attributes[a].name);
    }
    return attributes;
}

/* They take the place of the config's ordinary terms. Its random terms stay. */
static int set_terms(hem_gir_plan *plan, hem_config *config, hem_part part, const char *terms,
                     hem_error *error)
{
    const hem_key_text key = hem_part_key(part, "terms");
    hem_list own;
    HEM_TRY(hem_config_list(config, key.text, &plan->arena, &own, error));
    for (size_t i = 0; terms && i < own.n; i++)
        if (strstr(own.items[i], "random("))
            terms = hem_arena_format(&plan->arena, "%s, %s", terms, own.items[i]);
    return terms ? hem_config_set(config, key.text, terms, error) : hem_no_memory(error);
}

static int fix_covariates(hem_gir_plan *plan, hem_config *config, hem_error *error)
{
    hem_population *p = &plan->log.population;
    const size_t n = p->n_nodes;
    size_t n_x, n_y;
    HEM_TRY(hem_config_size(config, "gir.n_selection_terms", 1, HEM_MAX_TERMS, &n_x, error));
    HEM_TRY(hem_config_size(config, "gir.n_timing_terms", 1, HEM_MAX_TERMS, &n_y, error));
    if (n * n * n_x > MOST_FIXED_VALUES)
        return hem_config_reject(config, "gir.n_nodes", error,
                                 "fixed covariates for every pair would be over %d values; use "
                                 "fewer nodes, or gir.covariates = history",
                                 MOST_FIXED_VALUES);
    const char *terms[HEM_MAX_PARTS];
    p->n_dyad_attributes = n_x - 1;
    p->n_attributes = n_y - 1;
    p->dyad_attributes =
        draw_covariates(plan, HEM_SELECTION, n_x - 1, n * n, terms + HEM_SELECTION);
    p->attributes = draw_covariates(plan, HEM_TIMING, n_y - 1, n, terms + HEM_TIMING);
    p->dyad_changes = hem_new(&p->arena, p->n_dyad_attributes * n * n, hem_dyad_change);
    p->levels = hem_new(&p->arena, p->n_attributes * n, int32_t);
    if (p->arena.failed)
        return hem_no_memory(error);
    for (int32_t i = 0; i < (int32_t)n; i++) {
        for (size_t a = 0; a < p->n_attributes; a++)
            p->levels[a * n + (size_t)i] = i;
        for (int32_t j = 0; j < (int32_t)n; j++)
            for (int32_t a = 0; j != i && a < (int32_t)p->n_dyad_attributes; a++)
                p->dyad_changes[p->n_dyad_changes++] =
                    (hem_dyad_change){-INFINITY, i, j, a, i * (int32_t)n + j};
    }
    /* Once the size is given, an intercept would cancel. */
    if (strcasecmp(hem_config_text(config, "selection.sets"), "size_first") == 0 && n_x > 1)
        terms[HEM_SELECTION] += strlen("intercept, ");
    HEM_TRY(set_terms(plan, config, HEM_SELECTION, terms[HEM_SELECTION], error));
    return set_terms(plan, config, HEM_TIMING, terms[HEM_TIMING], error);
}

/* With history covariates the nodes are those of the config's files, if it names any. */
static int read_population(hem_gir_plan *plan, hem_config *config, const hem_notes *notes,
                           hem_error *error)
{
    HEM_TRY(hem_log_read(&plan->log, config, NULL, notes, error));
    const size_t n = plan->log.population.n_nodes;
    if (n == 0)
        return HEM_OK;
    const hem_short_text count = hem_number_text((double)n);
    if (hem_config_is_set(config, "gir.n_nodes") &&
        strcmp(hem_config_text(config, "gir.n_nodes"), count.text) != 0)
        hem_note(notes, HEM_WARNING,
                 "gir.n_nodes is ignored: the test uses the %zu nodes of [data]", n);
    if (hem_has_absences(&plan->log.population))
        hem_note(
            notes, HEM_WARNING,
            "the nodes' own times of joining and leaving are not tested, since a simulated log "
            "could end early; set gir.absent_nodes to test absences");
    return hem_config_set(config, "gir.n_nodes", count.text, error);
}

static int name_statistics(hem_gir_plan *plan, hem_error *error)
{
    const hem_model *model = &plan->model;
    plan->n_statistics = HEM_DATA_STATISTICS + model->parameters.n_values;
    const char **name = plan->names = hem_new(&plan->arena, plan->n_statistics, const char *);
    if (!name)
        return hem_no_memory(error);
    name[HEM_SIZE_MEAN] = "size_mean";
    name[HEM_SIZE_VAR] = "size_var";
    name[HEM_TAU_MEAN] = "tau_mean";
    name[HEM_TAU_VAR] = "tau_var";
    name += HEM_DATA_STATISTICS;
    const hem_parameters *table = &model->parameters;
    for (const hem_model_variable *v = table->variables; v < table->variables + table->n_variables;
         v++)
        for (size_t i = 1; i <= v->n; i++)
            *name++ = v->axis ? hem_arena_format(&plan->arena, "%s[%zu]", v->name, i) : v->name;

    return plan->arena.failed ? hem_no_memory(error) : HEM_OK;
}

static int read_sampler(hem_gir_plan *plan, const hem_config *config, hem_error *error)
{
    HEM_TRY(hem_sampler_settings_read(&plan->settings, config, &plan->model, error));
    /* Each step is one transition, and nothing may adapt to a chain's past. */
    plan->settings.warmup = 0;
    plan->settings.thin = 1;
    /* The transition is chosen anew at each step, and any is valid, so a short pilot will do. */
    plan->settings.pilot = 15;
    return HEM_OK;
}

int hem_gir_plan_read(hem_gir_plan *plan, hem_config *config, const hem_notes *notes,
                      hem_error *error)
{
    static const char *const kinds[] = {"fixed", "history", NULL};
    *plan = (hem_gir_plan){0};
    int history;
    HEM_TRY(read_size(plan, config, error));
    HEM_TRY(
        hem_config_unsigned(config, "sampler.seed", 0, UINT64_MAX, &plan->settings.seed, error));
    HEM_TRY(hem_config_choice(config, "gir.covariates", kinds, &history, error));
    if (history)
        HEM_TRY(read_population(plan, config, notes, error));
    HEM_TRY(hem_scenario_complete(&plan->log, config, "gir", error));
    const hem_fingerprint population = hem_log_fingerprint(&plan->log);
    if (!history)
        HEM_TRY(fix_covariates(plan, config, error));
    HEM_TRY(hem_model_init(&plan->model, config, &plan->log, error));
    HEM_TRY(hem_model_inline_priors(config, error));
    HEM_TRY(read_sampler(plan, config, error));
    if (history && plan->model.link != HEM_LOG_LINK)
        return hem_config_reject(config, "timing.link", error,
                                 "with this link the prior is cut to where every m is positive, "
                                 "which must not depend on the data; set gir.covariates = fixed");
    HEM_TRY(hem_scenario_start(&plan->model, config, &plan->start, error));
    hem_gir_absences absences = {
        .start = plan->start, .n_events = plan->n_events, .arena = &plan->arena};
    HEM_TRY(
        hem_gir_schedule_absences(&plan->log.population, &plan->model, config, &absences, error));
    HEM_TRY(name_statistics(plan, error));

    const char *model = hem_model_identity(&plan->model, &plan->arena);
    const char *sampler = hem_sampler_identity(&plan->settings, &plan->arena);
    if (!model || !sampler)
        return hem_no_memory(error);
    plan->identity = hem_arena_format(
        &plan->arena,
        "gir.covariates = %s\ngir.n_nodes = %zu\ngir.direction = %s\ndata = %s\n%s%s"
        "gir.replicates = %zu\ngir.n_events = %zu\ngir.absent_nodes = %zu\nsimulate.start = %.0f\n"
        "gir.burn_in = %zu\ngir.thin = %zu\n",
        kinds[history], plan->log.population.n_nodes,
        plan->log.direction == HEM_TO_RECEIVERS ? "receivers" : "senders", population.text, model,
        sampler, plan->size.n_chains, plan->n_events, absences.n_nodes, plan->start,
        plan->size.burn_in, plan->size.thin);
    if (plan->identity && absences.n_spells > 1)
        plan->identity = hem_arena_format(&plan->arena, "%sgir.spells = %zu\n", plan->identity,
                                          absences.n_spells);
    return plan->identity ? HEM_OK : hem_no_memory(error);
}

void hem_gir_plan_free(hem_gir_plan *plan)
{
    hem_model_free(&plan->model);
    hem_log_free(&plan->log);
    hem_arena_free(&plan->arena);
}
