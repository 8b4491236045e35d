/* The members, given their number. With known sets the law is a mixture: the plain law, less each
 * known set as that law has it, plus the set with its own terms.
 *
 * A set term's score belongs to the leader. So a candidate keeps its contrast of the plain law,
 * with its inclusion of the whole. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/special.h"
#include "model/likelihoods/members/given_size.h"
#include "terms/columns.h"
#include "terms/sparse.h"

/* A known set's probabilities in the mixture, then its covariates with and without its terms. */
enum { WITH_TERMS, PLAIN, N_VERSIONS };

typedef struct {
    hem_choice choice;
    hem_given_size law;
    hem_known_sets sets;
    hem_doubles of_sets;
    double plain_share;
    double *mean;       /* of the whole law */
    double *plain_gap;  /* the plain law's mean, less that */
    double *gains;      /* what the known sets add to each node's inclusion */
    hem_node_set named; /* the nodes that are in them */
} work;

static void end(void *context)
{
    free(((work *)context)->of_sets.at);
    hem_choice_free(context);
}

static size_t set_size(const work *w)
{
    return N_VERSIONS * (1 + w->choice.pass->plan->width);
}

static double *probabilities_of(const work *w, size_t set)
{
    return w->of_sets.at + set * set_size(w);
}

static double *covariates_of(const work *w, size_t set, size_t version)
{
    return probabilities_of(w, set) + N_VERSIONS + version * w->choice.pass->plan->width;
}

static const double *terms_of(const work *w, size_t set)
{
    return w->sets.rows + set * w->choice.pass->plan->terms->sections[HEM_WHOLE_SET].width;
}

/* Leaves the logs of its probabilities, as the plain law's normaliser would give them. */
static void read_set(work *w, size_t set, double log_normaliser)
{
    const hem_choice *choice = &w->choice;
    const hem_pass_plan *plan = choice->pass->plan;
    double *logs = memset(probabilities_of(w, set), 0, set_size(w) * sizeof *logs);
    logs[PLAIN] = -log_normaliser;
    for (size_t i = 0; i < choice->size; i++) {
        const size_t row = hem_choice_row_of(choice, w->sets.members[set * choice->size + i]);
        logs[PLAIN] += log(w->law.odds[row]);
        hem_add_even(plan->width, 1, hem_choice_row(choice, choice->covariates, row),
                     covariates_of(w, set, PLAIN));
    }
    logs[WITH_TERMS] = logs[PLAIN] + hem_row_predictor(plan->terms->sections + HEM_WHOLE_SET,
                                                       terms_of(w, set), plan->coefficients);
    memcpy(covariates_of(w, set, WITH_TERMS), covariates_of(w, set, PLAIN),
           plan->width * sizeof(double));
    hem_add_covariates(plan, HEM_WHOLE_SET, terms_of(w, set), covariates_of(w, set, WITH_TERMS));
}

/* The plain versions get negative probabilities. */
static void mix(work *w)
{
    const size_t width = w->choice.pass->plan->width;
    const double log_normaliser = hem_given_size_log_normaliser(&w->law, &w->choice);
    double unknown = 1, log_total = -INFINITY;
    for (size_t set = 0; set < w->sets.n; set++) {
        read_set(w, set, log_normaliser);
        unknown -= exp(probabilities_of(w, set)[PLAIN]);
        log_total = hem_log_add(log_total, probabilities_of(w, set)[WITH_TERMS]);
    }
    log_total = hem_log_add(log_total, log(fmax(unknown, 0)));
    w->plain_share = exp(-log_total);
    for (size_t i = 0; i < width; i++)
        w->mean[i] = w->plain_share * w->choice.mean[i];
    for (size_t set = 0; set < w->sets.n; set++)
        for (size_t version = 0; version < N_VERSIONS; version++) {
            double *probability = probabilities_of(w, set) + version;
            *probability = (version == PLAIN ? -1 : 1) * exp(*probability - log_total);
            hem_add_even(width, *probability, covariates_of(w, set, version), w->mean);
        }
    for (size_t i = 0; i < width; i++)
        w->plain_gap[i] = w->choice.mean[i] - w->mean[i];
}

static void add_set_to_levels(work *w, size_t set, bool is_chosen)
{
    hem_choice *choice = &w->choice;
    hem_pass *pass = choice->pass;
    const double *p = probabilities_of(w, set);
    const hem_rank_one with_terms = {covariates_of(w, set, WITH_TERMS), -p[WITH_TERMS],
                                     p[WITH_TERMS]};
    hem_row_levels levels = {0};
    hem_find_levels(pass->plan, HEM_WHOLE_SET, terms_of(w, set), &levels);
    hem_add_to_levels(pass, &levels,
                      (hem_rank_one){with_terms.vector, is_chosen - p[WITH_TERMS], p[WITH_TERMS]});
    hem_weigh_levels(pass, &levels, p[WITH_TERMS] * (1 - p[WITH_TERMS]));
    for (size_t i = 0; i < choice->size; i++) {
        const size_t row = hem_choice_row_of(choice, w->sets.members[set * choice->size + i]);
        hem_choice_levels(choice, row, &levels);
        hem_add_to_levels(pass, &levels, with_terms);
        hem_add_to_levels(pass, &levels,
                          (hem_rank_one){covariates_of(w, set, PLAIN), -p[PLAIN], p[PLAIN]});
        hem_weigh_levels(pass, &levels, fmax(p[WITH_TERMS] + p[PLAIN], 0) * (1 - p[WITH_TERMS]));
    }
}

/* It leaves the set's covariates less the mean. */
static void add_set(work *w, size_t set)
{
    hem_choice *choice = &w->choice;
    const hem_pass_plan *plan = choice->pass->plan;
    const int32_t *members = w->sets.members + set * choice->size;
    const double *p = probabilities_of(w, set);
    const bool is_chosen = memcmp(members, choice->members, choice->size * sizeof *members) == 0;
    if (is_chosen)
        hem_add_covariates(plan, HEM_WHOLE_SET, terms_of(w, set), choice->sum);
    for (size_t version = 0; version < N_VERSIONS; version++) {
        double *x = covariates_of(w, set, version);
        hem_add_even(plan->width, -p[version], x, choice->sum);
        hem_add_even(plan->width, -1, w->mean, x);
        hem_sum_add(plan->width, plan->width, (hem_rank_one){x, .weight = p[version]}, choice->sum);
    }
    for (size_t i = 0; i < choice->size; i++) {
        hem_node_set_add(&w->named, members[i]);
        w->gains[members[i]] += p[WITH_TERMS] + p[PLAIN];
    }
    if (plan->n_effects > 0)
        add_set_to_levels(w, set, is_chosen);
}

static void add_known_sets(work *w)
{
    hem_choice *choice = &w->choice;
    const hem_pass_plan *plan = choice->pass->plan;
    hem_sum_add(plan->width, plan->width, (hem_rank_one){w->plain_gap, .weight = w->plain_share},
                choice->sum);
    for (size_t row = 0; plan->n_effects > 0 && row < choice->rows.n; row++) {
        const double members = w->plain_share * choice->rows.counts[row] * choice->inclusions[row];
        hem_row_levels levels;
        hem_choice_levels(choice, row, &levels);
        hem_add_to_levels(choice->pass, &levels, (hem_rank_one){w->plain_gap, .weight = members});
    }
    for (size_t set = 0; set < w->sets.n; set++)
        add_set(w, set);
    for (const int32_t *node = w->named.nodes; node < w->named.nodes + w->named.n; node++) {
        const size_t row = hem_choice_row_of(choice, *node);
        const double plain = w->plain_share * choice->inclusions[row], gain = w->gains[*node];
        hem_choice_add_to_node(choice, *node,
                               (hem_rank_one){hem_choice_row(choice, choice->contrasts, row), -gain,
                                              gain * (1 - 2 * plain - gain)});
        w->gains[*node] = 0;
    }
    hem_node_set_clear(&w->named);
}

static int add_event(hem_choice *choice, hem_error *error)
{
    work *w = (work *)choice;
    if (choice->size == choice->n_candidates)
        return HEM_OK;
    HEM_TRY(hem_history_known_sets(choice->pass->history, choice->size, &w->sets, error));
    if (!hem_reserve(&w->of_sets, w->sets.n * set_size(w)))
        return hem_no_memory(error);
    hem_given_size_moments(&w->law, choice);
    w->plain_share = 1;
    if (w->sets.n > 0) {
        mix(w);
        add_known_sets(w);
    }
    double weights = 0;
    for (size_t row = 0; row < choice->rows.n; row++)
        weights += choice->rows.counts[row] * choice->weights[row];
    hem_choice_add_rows(choice, w->plain_share, weights);
    for (size_t i = 0; i < choice->size; i++) {
        const size_t row = hem_choice_row_of(choice, choice->members[i]);
        hem_choice_add_to_node(
            choice, choice->members[i],
            (hem_rank_one){hem_choice_row(choice, choice->contrasts, row), .residual = 1});
    }
    return HEM_OK;
}

static void *begin(hem_pass *pass)
{
    hem_arena *arena = &pass->arena;
    work *w = hem_new(arena, 1, work);
    if (!w)
        return NULL;
    hem_choice_init(&w->choice, pass, add_event);
    w->law = hem_given_size_new(pass);
    w->mean = hem_new(arena, pass->plan->width, double);
    w->plain_gap = hem_new(arena, pass->plan->width, double);
    w->gains = hem_new(arena, pass->plan->n_nodes, double);
    w->named = hem_node_set_new(pass->plan->n_nodes, arena);
    return w;
}

const hem_pass_law hem_members_pass = {.has_candidates = true,
                                       .begin = begin,
                                       .add_step = hem_choice_add_step,
                                       .settle = hem_choice_settle,
                                       .end = end};
