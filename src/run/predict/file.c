/* A prediction -> its file. See docs/reference/files.md. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "run/judge/judgement.h"
#include "run/predict/predict.h"

/* The columns of one group, each as long as the longest group's. */
typedef struct {
    int64_t *step, *event, *node;
    double *real;
} columns;

static void write_leaders(const hem_prediction *p, const columns *c, hem_store *file)
{
    const hem_masked *masked = &p->masked;
    for (size_t i = 0; i < masked->leaders.n; i++) {
        c->step[i] = (int64_t)masked->leaders.at[i].step;
        c->event[i] = (int64_t)masked->leaders.at[i].event;
        c->node[i] = masked->suspects.at[p->truth.leaders.at[i]].node;
        c->real[i] = 1 / (double)masked->leaders.at[i].n_present;
    }
    hem_store_numbered(file, "/leaders/item", masked->leaders.n, 0);
    hem_store_variable(file, "/leaders/step", HEM_INT64, "item", c->step);
    hem_store_variable(file, "/leaders/event", HEM_INT64, "item", c->event);
    hem_store_variable(file, "/leaders/node", HEM_INT64, "item", c->node);
    hem_store_variable(file, "/leaders/chance", HEM_REAL, "item", c->real);
    hem_store_variable(file, "/leaders/probability", HEM_REAL, "item", p->scores[HEM_LEADER_SCORE]);
    hem_store_variable(file, "/leaders/probability_timing_only", HEM_REAL, "item",
                       p->scores[HEM_TIMING_ONLY_SCORE]);
}

static void write_members(const hem_prediction *p, const columns *c, hem_store *file)
{
    const hem_masked *masked = &p->masked;
    for (const hem_masked_set *set = masked->sets.at; set < masked->sets.at + masked->sets.n; set++)
        for (size_t i = set->first_hidden; i < set->first_hidden + set->n_hidden; i++) {
            c->step[i] = (int64_t)set->step;
            c->event[i] = (int64_t)set->event;
            c->node[i] = masked->indicators.at[i].node;
        }
    hem_store_numbered(file, "/members/item", masked->indicators.n, 0);
    hem_store_numbered(file, "/members/draw", p->n_chains * p->n_draws, 0);
    hem_store_variable(file, "/members/step", HEM_INT64, "item", c->step);
    hem_store_variable(file, "/members/event", HEM_INT64, "item", c->event);
    hem_store_variable(file, "/members/node", HEM_INT64, "item", c->node);
    hem_store_variable(file, "/members/observed", HEM_FLAG, "item", p->truth.indicators.at);
    hem_store_variable(file, "/members/probability", HEM_REAL, "item", p->indicator_probabilities);
    hem_store_variable(file, "/members/f1", HEM_REAL, "draw", p->scores[HEM_F1_SCORE]);
}

static void write_increments(const hem_prediction *p, const columns *c, hem_store *file)
{
    const hem_masked *masked = &p->masked;
    for (const hem_masked_step *s = masked->steps.at; s < masked->steps.at + masked->steps.n; s++)
        if (isnan(s->log_tau)) {
            c->step[s->increment] = (int64_t)s->step;
            c->real[s->increment] = exp(p->truth.log_taus.at[s->increment]);
        }
    hem_store_numbered(file, "/increments/item", masked->n_increments, 0);
    hem_store_variable(file, "/increments/step", HEM_INT64, "item", c->step);
    hem_store_variable(file, "/increments/observed", HEM_REAL, "item", c->real);
    hem_store_variable(file, "/increments/median", HEM_REAL, "item", p->median_increments);
    hem_store_variable(file, "/increments/mdape", HEM_REAL, "item", p->scores[HEM_MDAPE_SCORE]);
}

static void write_forecast(const hem_prediction *p, const columns *c, hem_store *file)
{
    static const char *const paths[] = {"/forecast/selection", "/forecast/timing"};
    static const char *const means[] = {"selection_log_score", "timing_log_score"};
    const size_t first = p->split.scored.first, n = p->split.scored.end - first;
    hem_store_numbered(file, "/forecast/step_id", n, (int64_t)first);
    for (size_t part = 0; part < HEM_N_SCORED_PARTS; part++) {
        for (size_t i = 0; i < n; i++)
            c->real[i] = p->step_scores[i * HEM_N_SCORED_PARTS + part];
        hem_store_variable(file, paths[part], HEM_REAL, "step_id", c->real);
        hem_store_set_real(file, "/", means[part], p->log_scores[part]);
    }
    for (size_t i = 0; i < n; i++)
        c->event[i] = (int64_t)p->log.events.steps.at[first + i].n_events;
    hem_store_variable(file, "/forecast/n_events", HEM_INT64, "step_id", c->event);
}

static void write_bands(const hem_prediction *p, hem_store *file)
{
    double quantiles[HEM_N_SCORES][HEM_N_QUANTILES], means[HEM_N_SCORES];
    for (int score = 0; score < HEM_N_SCORES; score++) {
        memcpy(quantiles[score], p->bands[score].quantiles, sizeof *quantiles);
        means[score] = p->bands[score].mean;
    }
    hem_store_coordinate(file, "/scores/score", HEM_TEXT, HEM_N_SCORES, hem_score_names);
    hem_store_coordinate(file, "/scores/quantile", HEM_REAL, HEM_N_QUANTILES, hem_band_levels);
    hem_store_variable(file, "/scores/band", HEM_REAL, "score quantile", quantiles);
    hem_store_variable(file, "/scores/mean", HEM_REAL, "score", means);
}

int hem_prediction_write(hem_prediction *p, hem_error *error)
{
    const hem_masked *masked = &p->masked;
    const hem_split *split = &p->split;
    const size_t n = masked->indicators.n + p->log.events.events.n;
    const columns c = {hem_new(&p->arena, n, int64_t), hem_new(&p->arena, n, int64_t),
                       hem_new(&p->arena, n, int64_t), hem_new(&p->arena, n, double)};
    const char *id = hem_arena_format(
        &p->arena, "%s %s %" PRIu64 " %s %zu %zu %zu", hem_events_fingerprint(&p->log).text,
        hem_split_names[split->kind], split->seed, hem_number_text(split->share).text,
        split->scored.first, masked->indicators.n, masked->n_increments);
    if (p->arena.failed)
        return hem_no_memory(error);
    hem_store *file;
    HEM_TRY(hem_judgement_open(&p->output, "predict", &p->model, p->config, &file, error));
    hem_store_set_text(file, "/", "split", hem_split_names[split->kind]);
    hem_store_set_text(file, "/", "split_id", id);
    hem_store_set_integer(file, "/", "draws", (int64_t)(p->n_chains * p->n_draws));
    hem_store_set_real(file, "/", "chance", p->chance);
    hem_store_set_real(file, "/", "r_hat", p->health.r_hat);
    hem_store_set_real(file, "/", "ess_bulk", p->health.ess);
    hem_store_set_integer(file, "/", "divergences", (int64_t)p->health.troubles.n_divergent);
    hem_store_set_integer(file, "/", "max_depth_hits", (int64_t)p->health.troubles.n_at_max_depth);
    if (masked->leaders.n > 0)
        write_leaders(p, &c, file);
    if (masked->indicators.n > 0)
        write_members(p, &c, file);
    if (masked->n_increments > 0)
        write_increments(p, &c, file);
    if (split->kind == HEM_FORECAST_SPLIT)
        write_forecast(p, &c, file);
    write_bands(p, file);
    return hem_output_commit_store(&p->output, file, HEM_OK, error);
}
