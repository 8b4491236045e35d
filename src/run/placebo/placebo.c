#include "run/placebo/placebo.h"

#include <gsl/gsl_randist.h>
#include <string.h>

#include "auto/auto.h"
#include "base/text.h"
#include "data/presence.h"
#include "data/read/read.h"
#include "model/density/footprint.h"
#include "run/judge/judgement.h"
#include "run/tasks.h"

typedef struct {
    hem_placebo *placebo;
    hem_posterior_options options;
    hem_sampler_settings settings;
} testing;

/* One refit. Its log borrows all but the attribute from the real one. */
typedef struct {
    hem_log log;
    hem_model model;
    hem_histories histories;
    hem_posterior posterior;
    hem_block block;
    hem_arena arena;
} refit;

enum { N_KINDS = 4 };

/* The roles that a node may have, as a number below N_KINDS. */
static int kind_of(const hem_population *population, size_t node)
{
    return !hem_allows(population->may_lead, (int32_t)node) +
           2 * !hem_allows(population->may_be_member, (int32_t)node);
}

/* `order` has room for every node. */
static void shuffle_kind(const hem_population *population, int kind, hem_random *random,
                         int32_t *order, int32_t *takers)
{
    size_t n = 0;
    for (size_t node = 0; node < population->n_nodes; node++)
        if (kind_of(population, node) == kind)
            order[n++] = (int32_t)node;
    if (n > 1)
        gsl_ran_shuffle(&random->gsl, order, n, sizeof *order);
    for (size_t node = 0; node < population->n_nodes; node++)
        if (kind_of(population, node) == kind)
            takers[node] = *order++;
}

static bool varies_within_a_kind(const hem_population *population, int32_t attribute)
{
    const int32_t *levels = population->levels + (size_t)attribute * population->n_nodes;
    const int32_t *first[N_KINDS] = {NULL};
    bool varies = false;
    for (size_t node = 0; node < population->n_nodes; node++) {
        const int kind = kind_of(population, node);
        first[kind] = first[kind] ? first[kind] : levels + node;
        varies |= levels[node] != *first[kind];
    }
    for (size_t i = 0; i < population->n_changes; i++)
        varies |= population->changes[i].attribute == attribute &&
                  population->changes[i].node != HEM_ALL_NODES;
    return varies;
}

/* Permutes the attribute, with its changes, among the nodes of each kind. */
static bool deal(refit *r, const hem_placebo *placebo, size_t permutation)
{
    const hem_population *real = &placebo->log.population;
    hem_population *dealt = &r->log.population;
    const size_t n = real->n_nodes, first = (size_t)placebo->attribute * n;
    int32_t *takers = hem_new(&r->arena, n, int32_t), *order = hem_new(&r->arena, n, int32_t);
    dealt->levels = hem_new(&r->arena, real->n_attributes * n, int32_t);
    dealt->changes = hem_new(&r->arena, real->n_changes, hem_node_change);
    if (r->arena.failed)
        return false;
    hem_random random;
    hem_random_init(&random,
                    (hem_stream){placebo->seed, permutation, .purpose = HEM_FOR_PERMUTATION});
    for (int kind = 0; kind < N_KINDS; kind++)
        shuffle_kind(real, kind, &random, order, takers);
    memcpy(dealt->levels, real->levels, real->n_attributes * n * sizeof *real->levels);
    for (size_t node = 0; node < n; node++)
        dealt->levels[first + (size_t)takers[node]] = real->levels[first + node];
    for (size_t i = 0; i < real->n_changes; i++) {
        hem_node_change *change = dealt->changes + i;
        *change = real->changes[i];
        if (change->attribute == placebo->attribute && change->node != HEM_ALL_NODES)
            change->node = takers[change->node];
    }
    return true;
}

static int estimate(refit *r, const testing *t, size_t permutation, hem_error *error)
{
    const hem_placebo *placebo = t->placebo;
    if (permutation > 0 && !deal(r, placebo, permutation))
        return hem_no_memory(error);
    HEM_TRY(hem_model_init(&r->model, placebo->config, &r->log, error));
    HEM_TRY(hem_histories_init(&r->histories, &r->model, &r->log.events, error));
    HEM_TRY(hem_posterior_init(&r->posterior, &r->model, t->options, error));
    HEM_TRY(hem_posterior_condition(&r->posterior, &r->histories,
                                    hem_model_span(&r->model, &r->log.events), error));
    hem_posterior_free_builders(&r->posterior);
    hem_refit_estimate *results = placebo->estimates + permutation * placebo->n_terms;
    hem_refit_estimate of_part[HEM_MAX_TERMS];
    for (size_t i = 0; i < placebo->n_terms; i++) {
        const hem_placebo_term *term = placebo->terms + i;
        if (i == 0 || term->part != term[-1].part) {
            hem_block_free(&r->block);
            HEM_TRY(hem_block_init(&r->block, &r->posterior, term->part, &t->settings, error));
            HEM_TRY(hem_refit_block(&r->block, permutation, of_part, error));
        }
        results[i] = of_part[term->term];
    }
    return HEM_OK;
}

static int run_refit(void *context, size_t thread, size_t permutation, hem_error *error)
{
    const testing *t = context;
    (void)thread;
    refit r = {.log = t->placebo->log};
    const int status = estimate(&r, t, permutation, error);
    hem_block_free(&r.block);
    hem_posterior_free(&r.posterior);
    hem_histories_free(&r.histories);
    hem_model_free(&r.model);
    hem_arena_free(&r.arena);
    return status;
}

static int find_attribute(hem_placebo *placebo, hem_error *error)
{
    const hem_population *population = &placebo->log.population;
    const char *name = placebo->attribute_name;
    if (population->n_attributes == 0)
        return hem_bad_input(
            error, "the nodes have no attributes; set data.nodes to a file that has a column '%s'",
            name);
    placebo->attribute = hem_attribute_find(population->attributes, population->n_attributes, name);
    hem_nearest nearest = {.word = name};
    for (size_t i = 0; i < population->n_attributes; i++)
        hem_nearest_offer(&nearest, population->attributes[i].name);
    if (placebo->attribute < 0)
        return hem_bad_input(error,
                             "the nodes have no attribute '%s'; did you mean --attribute %s?", name,
                             nearest.name);
    if (!varies_within_a_kind(population, placebo->attribute))
        return hem_bad_input(error,
                             "%s is the same for all nodes%s, so to deal it out again changes "
                             "nothing; name another attribute",
                             name,
                             population->may_lead || population->may_be_member ? " of a kind" : "");
    return HEM_OK;
}

static int find_terms(testing *t, hem_error *error)
{
    hem_placebo *placebo = t->placebo;
    const hem_model *model = &placebo->model;
    placebo->terms = hem_new(&placebo->arena, HEM_MAX_PARTS * HEM_MAX_TERMS, hem_placebo_term);
    for (hem_part part = 0; placebo->terms && part < model->n_parts; part++) {
        const hem_terms *terms = model->terms + part;
        t->options.skips[part] = true;
        for (size_t i = 0; i < terms->terms.n; i++) {
            if (!hem_term_reads_attribute(terms, terms->terms.at + i, placebo->attribute))
                continue;
            const char *name = hem_arena_format(&placebo->arena, "%s[%s]", hem_parts[part].symbol,
                                                terms->terms.at[i].label);
            placebo->terms[placebo->n_terms++] = (hem_placebo_term){name, part, .term = i};
            t->options.skips[part] = false;
        }
    }
    placebo->estimates = hem_new(&placebo->arena, (1 + placebo->n_permutations) * placebo->n_terms,
                                 hem_refit_estimate);
    placebo->n_kinds = model->robust ? HEM_N_INTERVALS : 1;
    if (placebo->arena.failed)
        return hem_no_memory(error);
    if (placebo->n_terms == 0)
        return hem_bad_input(error,
                             "no term has a coefficient for %s, so there is nothing to test; add "
                             "one, such as same(%s), to selection.terms",
                             placebo->attribute_name, placebo->attribute_name);
    return HEM_OK;
}

/* Each thread holds the designs of a refit of its own. */
static int limit_threads(const hem_placebo *placebo, hem_runner *runner, hem_error *error)
{
    const char *source;
    hem_footprint footprint;
    HEM_TRY(hem_footprint_check(&placebo->model, hem_whole_fit, 1, error));
    HEM_TRY(hem_footprint_estimate(&footprint, &placebo->model, hem_whole_fit, error));
    const double bytes = hem_footprint_bytes(&footprint, 1);
    const double room =
        fmax(1, floor((double)hem_memory_limit(&source) / bytes / runner->team.host_size));
    if (room >= runner->threads)
        return HEM_OK;
    runner->threads = (int)room;
    hem_note(runner->notes, HEM_NOTE,
             "each refit needs about %s, so %s leaves room for %d at a time",
             hem_bytes_text(bytes).text, source, runner->threads);
    return HEM_OK;
}

/* The config may tune NUTS. The chain's length and the choice of a sampler are the refit's own. */
static int read_settings(testing *t, hem_error *error)
{
    const hem_placebo *placebo = t->placebo;
    hem_sampler_settings *settings = &t->settings;
    HEM_TRY(hem_sampler_settings_read(settings, placebo->config, &placebo->model, error));
    settings->seed = placebo->seed;
    settings->method = HEM_COLLAPSED;
    settings->warmup = HEM_REFIT_WARMUP;
    for (size_t part = 0; part < HEM_MAX_PARTS; part++)
        settings->transitions[part] = HEM_NUTS;
    return HEM_OK;
}

static int prepare(testing *t, hem_runner *runner, hem_error *error)
{
    hem_placebo *placebo = t->placebo;
    hem_span span;
    HEM_TRY(hem_model_inline_priors(placebo->config, error));
    HEM_TRY(hem_log_read(&placebo->log, placebo->config, NULL, runner->notes, error));
    HEM_TRY(hem_auto_settle(placebo->config, &placebo->log, runner->notes, error));
    HEM_TRY(hem_model_init(&placebo->model, placebo->config, &placebo->log, error));
    HEM_TRY(hem_model_observed_span(&placebo->model, &span, error));
    HEM_TRY(find_attribute(placebo, error));
    HEM_TRY(find_terms(t, error));
    HEM_TRY(read_settings(t, error));
    return limit_threads(placebo, runner, error);
}

int hem_placebo_run(hem_placebo *placebo, const hem_runner *runner, hem_error *error)
{
    const hem_team *team = &runner->team;
    testing t = {placebo, .options = {.threads = 1}};
    hem_runner limited = *runner;
    HEM_TRY(hem_team_simd(team, &t.options.simd, error));
    HEM_TRY(hem_judgement_begin(&placebo->output, runner, placebo->config, &placebo->seed, error));
    HEM_TRY(hem_team_agree(team, prepare(&t, &limited, error), error));
    const size_t n_refits = 1 + placebo->n_permutations;
    HEM_TRY(hem_tasks_run(&limited, &(hem_tasks){"refitting", n_refits, &t, run_refit}, error));
    hem_team_sum(team, (double *)placebo->estimates,
                 n_refits * placebo->n_terms * (sizeof(hem_refit_estimate) / sizeof(double)));
    return hem_team_agree(team, team->rank == 0 ? hem_placebo_conclude(placebo, error) : HEM_OK,
                          error);
}

void hem_placebo_free(hem_placebo *placebo)
{
    hem_output_release(&placebo->output);
    hem_model_free(&placebo->model);
    hem_log_free(&placebo->log);
    hem_arena_free(&placebo->arena);
}
