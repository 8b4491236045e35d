/* The chains' guesses -> a score for each hidden item. */
#include <math.h>

#include "base/linear.h"
#include "run/predict/predict.h"

#include "stats/loo.h"

const char *const hem_score_names[HEM_N_SCORES] = {"probability", "probability_timing_only", "f1",
                                                   "mdape"};

static void score_increments(hem_prediction *p, double *errors, double *work)
{
    const size_t n = p->n_chains * p->n_draws, n_increments = p->masked.n_increments;
    for (size_t i = 0; i < n_increments; i++) {
        const double *drawn = p->guesses.log_taus + i;
        for (size_t draw = 0; draw < n; draw++)
            errors[draw] = fabs(expm1(drawn[draw * n_increments] - p->truth.log_taus.at[i]));
        p->scores[HEM_MDAPE_SCORE][i] = hem_band_of(errors, 1, n, work).quantiles[HEM_MEDIAN];
        p->median_increments[i] =
            exp(hem_band_of(drawn, n_increments, n, work).quantiles[HEM_MEDIAN]);
    }
}

/* The mean score of an event is a ratio of sums over steps; its error is by the delta method. */
static void score_forecast(hem_prediction *p, const hem_notes *notes, double *work)
{
    const hem_span span = p->split.scored;
    const hem_step *steps = p->log.events.steps.at + span.first;
    const size_t n = span.end - span.first;
    const double n_events = (double)hem_span_events(span, &p->log.events);
    for (size_t part = 0; part < HEM_N_SCORED_PARTS; part++) {
        for (size_t i = 0; i < n; i++)
            work[i] = p->step_scores[i * HEM_N_SCORED_PARTS + part];
        p->log_scores[part] = hem_total_of(work, n).sum / n_events;
        for (size_t i = 0; i < n; i++)
            work[i] -= p->log_scores[part] * (double)steps[i].n_events;
        p->log_score_errors[part] = hem_total_of(work, n).se / n_events;
    }
    if (p->log_scores[HEM_TIMING] == -INFINITY)
        hem_note(notes, HEM_WARNING,
                 "every draw makes some later step impossible, so timing has no log score%s",
                 p->model.link == HEM_LOG_LINK
                     ? ""
                     : "; the link makes a waiting time zero or negative, as the log link cannot");
}

int hem_prediction_score(hem_prediction *p, const hem_notes *notes, hem_error *error)
{
    const hem_masked *masked = &p->masked;
    const size_t n = p->n_chains * p->n_draws, n_leaders = masked->leaders.n;
    const size_t n_means = hem_guess_means(masked);
    double *means = hem_new(&p->arena, n_means, double);
    double *work = hem_new(&p->arena, 2 * n + p->log.events.events.n, double);
    p->scores[HEM_MDAPE_SCORE] = hem_new(&p->arena, masked->n_increments, double);
    p->median_increments = hem_new(&p->arena, masked->n_increments, double);
    if (p->arena.failed)
        return hem_no_memory(error);
    for (size_t chain = 0; chain < p->n_chains; chain++)
        hem_add_scaled(n_means, 1 / (double)p->n_chains, p->guesses.means + chain * n_means, means);
    p->scores[HEM_LEADER_SCORE] = means;
    p->scores[HEM_TIMING_ONLY_SCORE] = means + n_leaders;
    p->indicator_probabilities = means + 2 * n_leaders;
    p->scores[HEM_F1_SCORE] = p->guesses.f1;
    score_increments(p, work, work + n);

    const size_t sizes[HEM_N_SCORES] = {n_leaders, n_leaders, n, masked->n_increments};
    for (int score = 0; score < HEM_N_SCORES; score++)
        p->bands[score] = hem_band_of(p->scores[score], 1, sizes[score], work);
    p->chance = n_leaders ? 0 : NAN;
    for (size_t i = 0; i < n_leaders; i++)
        p->chance += 1 / (double)(masked->leaders.at[i].n_present * n_leaders);
    if (p->split.kind == HEM_FORECAST_SPLIT)
        score_forecast(p, notes, work);
    const hem_sample_of_values sample = {p->guesses.parameters, p->n_chains, p->n_draws,
                                         p->model.parameters.n_values,
                                         "raise --draws or sampler.thin"};
    return hem_health_check(&p->health, &sample, notes, error);
}
