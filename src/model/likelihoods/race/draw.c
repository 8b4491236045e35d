#include "model/likelihoods/race/draw.h"

#include <gsl/gsl_cdf.h>

#include "base/special.h"
#include "data/presence.h"
#include "terms/columns.h"

/* One node's waiting time within a spell, given that it has not led before. It takes the lead if it
 * is the shortest so far. False if the spell ends first. */
static bool race_in(const hem_simulator *simulator, int32_t node, hem_spell spell, double log_mean,
                    hem_random *random, hem_draft_step *draft)
{
    const double before = draft->before;
    const double log_wait = spell.joined > before ? log(spell.joined - before) : -INFINITY;
    if (log_wait >= draft->log_increment)
        return true;
    const double log_increment =
        log_mean + hem_waiting_draw(&simulator->waiting, log_wait - log_mean, random);
    const bool is_shortest = log_increment < draft->log_increment;
    if (!is_shortest && spell.left == INFINITY)
        return true;
    const double time =
        hem_simulator_time(simulator, before, fmax(before + exp(log_increment), spell.joined));
    if (time > spell.left)
        return false;
    if (is_shortest) {
        draft->ending = HEM_GOES_ON;
        draft->leader = node;
        draft->time = time;
        draft->log_increment = log_increment;
    }
    return true;
}

static void race(const hem_simulator *simulator, int32_t node, double log_mean, hem_random *random,
                 hem_draft_step *draft)
{
    const hem_population *population = &simulator->model->log->population;
    hem_spell spell = hem_spell_from(population, node, draft->before);
    while (!race_in(simulator, node, spell, log_mean, random, draft))
        spell = hem_spell_after(population, node, spell);
}

/* A node's z is where the law's cumulative hazard reaches an exponential variable. If that variable
 * exceeds a bound on the hazard up to the shortest time so far, the node has lost, and the excess
 * is a fresh exponential variable for the next. So most nodes cost a subtraction. The bounds are
 * kept for each step of a grid of z. */
enum {
    STEPS_A_UNIT = 8,
    LOWEST_Z = -24,
    HIGHEST_Z = 3,
    N_BOUNDS = (HIGHEST_Z - LOWEST_Z) * STEPS_A_UNIT + 1
};

/* With fewer nodes the bound saves little, as many come close to winning. */
enum { FEWEST_NODES = 32 };

static bool suits_bounds(hem_standard_law law, size_t n_nodes)
{
    return law != HEM_LOG_GAMMA_LAW && n_nodes >= FEWEST_NODES;
}

static double z_at_hazard(hem_standard_law law, double hazard)
{
    if (law == HEM_LOG_EXPONENTIAL_LAW)
        return log(hazard);
    return hazard < M_LN2 ? gsl_cdf_ugaussian_Pinv(-expm1(-hazard))
                          : gsl_cdf_ugaussian_Qinv(exp(-hazard));
}

static bool ready_bounds(hem_doubles *bounds, hem_standard_law law)
{
    if (!hem_reserve(bounds, N_BOUNDS))
        return false;
    for (; bounds->n < N_BOUNDS; bounds->n++) {
        const double z = LOWEST_Z + (double)bounds->n / STEPS_A_UNIT;
        bounds->at[bounds->n] = law == HEM_NORMAL_LAW ? -hem_log_normal_survival(z) : exp(z);
    }
    return true;
}

static double bound_at(const double *bounds, double z)
{
    const double place = (z - LOWEST_Z) * STEPS_A_UNIT + 1;
    return place < N_BOUNDS ? bounds[place > 0 ? (int)place : 0] : INFINITY;
}

/* For the listed nodes, which are present from now on. */
static void race_throughout(const hem_simulator *simulator, size_t n, const double *log_means,
                            hem_random *random, hem_draft_step *draft)
{
    const hem_waiting waiting = simulator->waiting;
    double spare = -log(hem_uniform(random)), shortest = draft->log_increment;
    for (size_t i = 0; i < n; i++) {
        const double log_mean = log_means[simulator->rows[i]];
        const double bound =
            bound_at(simulator->hazard_bounds.at,
                     waiting.inverse_scale * (shortest - log_mean) + waiting.shift);
        if (spare > bound) {
            spare -= bound;
            continue;
        }
        const double log_increment =
            log_mean + (z_at_hazard(waiting.law, spare) - waiting.shift) / waiting.inverse_scale;
        spare = -log(hem_uniform(random));
        if (log_increment < shortest) {
            shortest = log_increment;
            draft->leader = simulator->candidates[i];
        }
    }
    if (shortest < draft->log_increment) {
        draft->ending = HEM_GOES_ON;
        draft->log_increment = shortest;
        draft->time = hem_simulator_time(simulator, draft->before, draft->before + exp(shortest));
    }
}

/* Races the nodes that need a waiting time of their own, and leaves the others listed. */
static size_t race_one_by_one(hem_simulator *simulator, size_t n, const double *log_means,
                              hem_random *random, hem_draft_step *draft)
{
    const hem_population *population = &simulator->model->log->population;
    const bool bounded = suits_bounds(simulator->waiting.law, n);
    const double before = draft->before;
    if (bounded && !simulator->has_absences)
        return n;
    size_t n_left = 0;
    for (size_t i = 0; i < n; i++) {
        const int32_t node = simulator->candidates[i];
        const hem_spell spell = population->n_gaps > 0
                                    ? hem_spell_from(population, node, before)
                                    : (hem_spell){population->joined[node], population->left[node]};
        if (bounded && spell.joined <= before && spell.left == INFINITY) {
            simulator->candidates[n_left] = node;
            simulator->rows[n_left++] = simulator->rows[i];
        } else {
            race(simulator, node, log_means[simulator->rows[i]], random, draft);
        }
    }
    return n_left;
}

int hem_race_draw(hem_simulator *simulator, hem_history *history, hem_random *random,
                  hem_draft_step *draft, hem_error *error)
{
    const hem_model *model = simulator->model;
    hem_rows nodes;
    HEM_TRY(hem_history_nodes(history, &nodes, error));
    draft->ending = HEM_MEAN_NOT_POSITIVE;
    draft->log_increment = INFINITY;
    double *log_means = simulator->work;
    const double log_unit = log(model->unit);
    const bool is_linear = model->link == HEM_LOG_LINK;
    hem_rows_predictors(model->terms[HEM_TIMING].sections + HEM_OWN, nodes.values, nodes.n,
                        simulator->values[HEM_TIMING].coefficients, is_linear ? log_unit : 0,
                        log_means);
    for (size_t i = 0; i < nodes.n; i++) {
        if (!is_linear)
            log_means[i] = hem_link_log_mean(model->link, log_means[i]) + log_unit;
        if (isnan(log_means[i]))
            return HEM_OK;
    }
    draft->ending = HEM_NOBODY_LEFT;
    size_t n = hem_history_list(history, simulator->candidates, simulator->rows);
    n = race_one_by_one(simulator, n, log_means, random, draft);
    if (n == 0)
        return HEM_OK;
    if (!ready_bounds(&simulator->hazard_bounds, simulator->waiting.law))
        return hem_no_memory(error);
    race_throughout(simulator, n, log_means, random, draft);
    return HEM_OK;
}
