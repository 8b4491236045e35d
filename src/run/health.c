#include "run/health.h"

#include <math.h>
#include <stdio.h>

#include "stats/diagnostics.h"

/* Such draws give means and medians, which need less mixing than a fit's tail quantiles. */
static const double largest_r_hat = 1.1;

void hem_troubles_count(hem_troubles *troubles, const double stats[HEM_N_STATS])
{
    troubles->n_divergent += stats[hem_stat(HEM_STAT_DIVERGING, HEM_ALL_BLOCKS)];
    troubles->n_at_max_depth += stats[hem_stat(HEM_STAT_REACHED_MAX_DEPTH, HEM_ALL_BLOCKS)];
}

hem_sentence hem_divergence_sentence(const hem_troubles *troubles)
{
    hem_sentence sentence = {""};
    const double n = troubles->n_divergent;
    if (n > 0)
        snprintf(sentence.text, sizeof sentence.text,
                 "NUTS diverged in %.0f draw%s, so part of the posterior may be missing.", n,
                 n == 1 ? "" : "s");
    return sentence;
}

hem_sentence hem_depth_sentence(const hem_troubles *troubles)
{
    hem_sentence sentence = {""};
    const double n = troubles->n_at_max_depth;
    if (n > 0)
        snprintf(sentence.text, sizeof sentence.text,
                 "NUTS was cut short at its greatest depth in %.0f draw%s. That slows mixing, and "
                 "biases nothing; raise sampler.max_depth.",
                 n, n == 1 ? "" : "s");
    return sentence;
}

static bool diagnose(hem_health *health, const hem_sample_of_values *sample, hem_arena *arena)
{
    const size_t n = sample->n_chains * sample->n_draws;
    double *values = hem_new(arena, n, double);
    hem_diagnoser *diagnoser = hem_diagnoser_new(arena, sample->n_chains, sample->n_draws);
    health->r_hat = health->ess = NAN;
    for (size_t k = 0; k < sample->n_values && !arena->failed; k++) {
        for (size_t draw = 0; draw < n; draw++)
            values[draw] = sample->values[draw * sample->n_values + k];
        const hem_estimate estimate = hem_diagnose(diagnoser, values);
        health->r_hat = fmax(health->r_hat, estimate.r_hat);
        health->ess = fmin(health->ess, estimate.ess_bulk);
        health->stuck |= estimate.stuck;
    }
    return !arena->failed;
}

int hem_health_check(hem_health *health, const hem_sample_of_values *sample, const hem_notes *notes,
                     hem_error *error)
{
    hem_arena arena = {0};
    const bool ok = sample->n_draws == 0 || diagnose(health, sample, &arena);
    hem_arena_free(&arena);
    if (!ok)
        return hem_no_memory(error);
    if (health->troubles.n_divergent > 0)
        hem_note(notes, HEM_WARNING, "%s Run it again with " HEM_DIVERGENCE_ADVICE,
                 hem_divergence_sentence(&health->troubles).text);
    if (health->troubles.n_at_max_depth > 0)
        hem_note(notes, HEM_WARNING, "%s", hem_depth_sentence(&health->troubles).text);
    if (health->stuck || health->r_hat > largest_r_hat)
        hem_note(notes, HEM_WARNING,
                 "the parameters have not mixed (R-hat reaches %.2f), so what follows from them is "
                 "rough; %s",
                 health->r_hat, sample->remedy);
    return HEM_OK;
}
