#include "run/predict/impute.h"

#include <omp.h>
#include <string.h>

#include "base/linear.h"
#include "base/special.h"
#include "model/likelihoods/independent/sets.h"
#include "stats/log_concave.h"

/* Each array has room for every node. */
typedef struct hem_imputer_work {
    const hem_imputing_point *point;
    size_t n_nodes, n_rows;
    bool *leads;           /* by node */
    int32_t *silent, *led; /* by row, as are the next three */
    double *log_means, *log_densities, *log_hazards;
    double *lambdas, *lengths;
    uint32_t *places; /* 0, 1, 2, ... */
    int32_t *members;
    hem_random random;
} work;

int hem_imputer_init(hem_imputer *imputer, const hem_masked *masked, size_t n_nodes, int threads,
                     hem_error *error)
{
    *imputer = (hem_imputer){.masked = masked, .threads = threads};
    hem_arena *arena = &imputer->arena;
    imputer->suspect_probability = hem_new(arena, masked->suspects.n, double);
    imputer->suspect_probability_by_timing = hem_new(arena, masked->suspects.n, double);
    imputer->indicator_probability = hem_new(arena, masked->indicators.n, double);
    imputer->work = hem_new(arena, (size_t)threads, work);
    for (int thread = 0; imputer->work && thread < threads; thread++) {
        work *w = imputer->work + thread;
        *w = (work){.n_nodes = n_nodes,
                    .leads = hem_new(arena, n_nodes, bool),
                    .silent = hem_new(arena, n_nodes, int32_t),
                    .led = hem_new(arena, n_nodes, int32_t),
                    .log_means = hem_new(arena, n_nodes, double),
                    .log_densities = hem_new(arena, n_nodes, double),
                    .log_hazards = hem_new(arena, n_nodes, double),
                    .lambdas = hem_new(arena, n_nodes, double),
                    .lengths = hem_new(arena, n_nodes, double),
                    .places = hem_new(arena, n_nodes, uint32_t),
                    .members = hem_new(arena, n_nodes, int32_t)};
        for (uint32_t i = 0; w->places && i < n_nodes; i++)
            w->places[i] = i;
    }
    return !arena->failed && hem_completion_reserve(&imputer->guess, masked) ? HEM_OK
                                                                             : hem_no_memory(error);
}

void hem_imputer_free(hem_imputer *imputer)
{
    hem_completion_free(&imputer->guess);
    hem_arena_free(&imputer->arena);
}

/* Counts the step's leaders, but for the hidden one `except`, which may be SIZE_MAX. */
static void count_leaders(const hem_imputer *imputer, const hem_masked_step *step, size_t except,
                          work *w)
{
    w->n_rows = step->nodes.n;
    memset(w->leads, 0, w->n_nodes * sizeof *w->leads);
    for (size_t row = 0; row < w->n_rows; row++) {
        w->silent[row] = (int32_t)step->nodes.counts[row];
        w->led[row] = 0;
    }
    for (size_t e = 0; e < step->n_hidden + step->n_visible; e++) {
        const bool hidden = e < step->n_hidden;
        if (hidden && step->first_hidden + e == except)
            continue;
        const int32_t node =
            hidden ? imputer->masked->suspects.at[imputer->guess.leaders.at[step->first_hidden + e]]
                         .node
                   : step->visible[e - step->n_hidden];
        w->silent[step->row_of[node]] -= !w->leads[node];
        w->led[step->row_of[node]]++;
        w->leads[node] = true;
    }
}

static double log_tau_of(const hem_imputer *imputer, const hem_masked_step *step)
{
    return isnan(step->log_tau) ? imputer->guess.log_taus.at[step->increment] : step->log_tau;
}

hem_guessed_step hem_imputer_step(hem_imputer *imputer, const hem_masked_step *step)
{
    count_leaders(imputer, step, SIZE_MAX, imputer->work);
    return (hem_guessed_step){log_tau_of(imputer, step), imputer->work->silent, imputer->work->led};
}

static double log_set_probability(const hem_suspect *suspect, const hem_imputing_point *point)
{
    const hem_rows *rows = &suspect->candidates;
    const size_t leader_width = point->n_columns - rows->width;
    const double shared = hem_dot(leader_width, rows->shared, point->b);
    hem_normaliser normaliser = hem_normaliser_empty();
    for (size_t i = 0; i < rows->n; i++)
        hem_normaliser_add(
            &normaliser,
            shared + hem_dot(rows->width, rows->values + i * rows->width, point->b + leader_width),
            rows->counts[i]);
    return hem_dot(point->n_columns, suspect->set_terms, point->b) -
           hem_normaliser_log(&normaliser);
}

/* As the leader, a silent node has f in place of its S, and one that leads another event has one
 * more f. The paper normalises that weight over all nodes. The exact conditional also has the
 * probability of the set, which is 0 for a member. */
static void impute_leader(hem_imputer *imputer, const hem_masked_step *step, size_t number, work *w)
{
    const hem_hidden_leader *leader = imputer->masked->leaders.at + number;
    const hem_suspect *suspects = imputer->masked->suspects.at + leader->first_suspect;
    double *exact = imputer->suspect_probability + leader->first_suspect,
           *by_timing = imputer->suspect_probability_by_timing + leader->first_suspect;
    count_leaders(imputer, step, number, w);
    double log_timing_total = -INFINITY, log_total = -INFINITY;
    for (size_t row = 0; row < w->n_rows; row++) {
        const double n_leading = (double)step->nodes.counts[row] - w->silent[row];
        log_timing_total = hem_log_add(log_timing_total, log(w->silent[row]) + w->log_hazards[row]);
        log_timing_total = hem_log_add(log_timing_total, log(n_leading) + w->log_densities[row]);
    }
    for (size_t i = 0; i < leader->n_suspects; i++) {
        const int32_t node = suspects[i].node;
        by_timing[i] = (w->leads[node] ? w->log_densities : w->log_hazards)[step->row_of[node]];
        exact[i] = by_timing[i] + log_set_probability(suspects + i, w->point);
        log_total = hem_log_add(log_total, exact[i]);
    }
    const bool possible = isfinite(log_total) && isfinite(log_timing_total);
    double left = hem_uniform(&w->random);
    for (size_t i = 0; i < leader->n_suspects; i++) {
        by_timing[i] = possible ? exp(by_timing[i] - log_timing_total) : 0;
        exact[i] = possible ? exp(exact[i] - log_total) : 0;
        if (left > 0 && exact[i] > 0)
            imputer->guess.leaders.at[number] = leader->first_suspect + i;
        left -= exact[i];
    }
}

/* The step's timing likelihood as a density of log tau. It is log-concave, since every family's
 * density and survival function of log tau is. */
static double log_increment_density(const void *context, double log_tau)
{
    const work *w = context;
    double sum = 0;
    for (size_t row = 0; row < w->n_rows; row++) {
        const double log_ratio = log_tau - w->log_means[row];
        if (w->led[row] > 0)
            sum += hem_waiting_log_density(&w->point->waiting, log_ratio);
        if (w->silent[row] > 0)
            sum += w->silent[row] * hem_waiting_log_survival(&w->point->waiting, log_ratio);
    }
    return sum;
}

static void impute_increment(hem_imputer *imputer, const hem_masked_step *step, work *w)
{
    count_leaders(imputer, step, SIZE_MAX, w);
    const double spread = 1 / w->point->waiting.inverse_scale;
    hem_log_concave law = {log_increment_density, w, INFINITY, spread};
    for (size_t row = 0; row < w->n_rows; row++)
        if (step->nodes.counts[row] > 0)
            law.start = fmin(law.start, w->log_means[row] - spread);
    const double drawn = hem_log_concave_draw(&law, &w->random);
    imputer->guess.log_taus.at[step->increment] = isnan(drawn) ? INFINITY : drawn;
}

static void impute_step(hem_imputer *imputer, const hem_masked_step *step, work *w)
{
    const hem_rows *nodes = &step->nodes;
    const hem_imputing_point *point = w->point;
    for (size_t row = 0; row < nodes->n; row++)
        w->log_means[row] = hem_link_log_mean(
            point->link, hem_dot(nodes->width, nodes->values + row * nodes->width, point->eta));
    if (isnan(step->log_tau))
        impute_increment(imputer, step, w);
    const double log_tau = log_tau_of(imputer, step);
    for (size_t row = 0; step->n_hidden > 0 && row < nodes->n; row++) {
        const double log_ratio = log_tau - w->log_means[row];
        w->log_densities[row] = hem_waiting_log_density(&point->waiting, log_ratio) - log_tau;
        w->log_hazards[row] =
            nodes->counts[row] == 0
                ? -INFINITY
                : w->log_densities[row] - hem_waiting_log_survival(&point->waiting, log_ratio);
    }
    for (size_t i = 0; i < step->n_hidden; i++)
        impute_leader(imputer, step, step->first_hidden + i, w);
}

/* An event's hidden indicators are drawn together. Beside a visible member they are independent;
 * without one they are a set that is not empty. */
static void impute_set(hem_imputer *imputer, const hem_masked_set *set, work *w)
{
    const hem_hidden_indicator *hidden = imputer->masked->indicators.at + set->first_hidden;
    double *probability = imputer->indicator_probability + set->first_hidden;
    bool *guess = imputer->guess.indicators.at + set->first_hidden;
    hem_normaliser normaliser = hem_normaliser_empty();
    for (size_t i = 0; i < set->n_hidden; i++) {
        w->lambdas[i] = hem_dot(w->point->n_columns, hidden[i].terms, w->point->b);
        if (!set->has_visible_member)
            hem_normaliser_add(&normaliser, w->lambdas[i], 1);
    }
    const double log_not_empty =
        set->has_visible_member ? 0 : hem_normaliser_log(&normaliser) - normaliser.log_product;
    for (size_t i = 0; i < set->n_hidden; i++) {
        probability[i] = fmin(exp(-hem_log1p_exp(-w->lambdas[i]) - log_not_empty), 1);
        guess[i] = set->has_visible_member && hem_uniform(&w->random) < probability[i];
    }
    if (set->has_visible_member)
        return;
    const hem_set_law law = {set->n_hidden, set->n_hidden, w->lambdas, w->places, w->lengths};
    for (size_t i = hem_set_draw(&law, &w->random, w->members); i-- > 0;)
        guess[w->members[i]] = true;
}

void hem_impute(hem_imputer *imputer, const hem_imputing_point *point, hem_stream stream)
{
    const hem_masked *masked = imputer->masked;
    const size_t n_steps = masked->steps.n;
#pragma omp parallel for schedule(dynamic, 8) firstprivate(stream) num_threads(imputer->threads)
    for (size_t i = 0; i < n_steps + masked->sets.n; i++) {
        work *w = imputer->work + omp_get_thread_num();
        w->point = point;
        stream.index = i;
        hem_random_init(&w->random, stream);
        if (i < n_steps)
            impute_step(imputer, masked->steps.at + i, w);
        else
            impute_set(imputer, masked->sets.at + (i - n_steps), w);
    }
}

void hem_impute_blindly(hem_imputer *imputer, hem_stream stream)
{
    const hem_masked *masked = imputer->masked;
    hem_completion *guess = &imputer->guess;
    hem_random random;
    hem_random_init(&random, stream);
    for (size_t i = 0; i < masked->leaders.n; i++)
        guess->leaders.at[i] = masked->leaders.at[i].first_suspect +
                               gsl_rng_uniform_int(&random.gsl, masked->leaders.at[i].n_suspects);
    for (size_t i = 0; i < masked->n_increments; i++)
        guess->log_taus.at[i] = masked->typical_log_tau;
    for (size_t s = 0; s < masked->sets.n; s++) {
        const hem_masked_set *set = masked->sets.at + s;
        const size_t member = gsl_rng_uniform_int(&random.gsl, set->n_hidden);
        for (size_t i = 0; i < set->n_hidden; i++)
            guess->indicators.at[set->first_hidden + i] = !set->has_visible_member && i == member;
    }
}
