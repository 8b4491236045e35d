#include "run/predict/split.h"

#include <math.h>
#include <string.h>

#include "base/text.h"
#include "data/read/settings.h"
#include "data/time/stamp.h"
#include "model/likelihoods/independent/design.h"
#include "model/likelihoods/race/design.h"

const char *const hem_split_names[] = {"random", "forecast", NULL};

static int parse_from(const hem_log *log, const hem_config *config,
                      const hem_read_settings *settings, double *time, hem_error *error)
{
    if (log->has_calendar)
        return hem_time_parse(hem_config_text(config, "predict.from"), settings->zone, time,
                              error) == HEM_OK
                   ? HEM_OK
                   : hem_config_blame(config, "predict.from", error);
    HEM_TRY(hem_config_number(config, "predict.from", time, error));
    if (settings->time_unit)
        *time = round(*time * settings->time_unit->microseconds);
    return HEM_OK;
}

static int read_from(const hem_log *log, const hem_config *config, double *time, hem_error *error)
{
    hem_read_settings settings;
    int status = hem_read_settings_init(&settings, config, error);
    if (status == HEM_OK)
        status = parse_from(log, config, &settings, time, error);
    hem_read_settings_free(&settings);
    return status;
}

static int read_share(const hem_config *config, double *share, hem_error *error)
{
    HEM_TRY(hem_config_number(config, "predict.share", share, error));
    if (!(*share > 0 && *share < 1))
        return hem_config_reject(config, "predict.share", error,
                                 "give a share between 0 and 1, such as 0.1");
    return HEM_OK;
}

/* The first of the steps `all` that a forecast scores. */
static int find_cut(const hem_log *log, const hem_config *config, hem_span all, size_t *first,
                    hem_error *error)
{
    const hem_events *events = &log->events;
    const bool dated = hem_config_is_set(config, "predict.from");
    double share, from = 0, n_scored = 0;
    HEM_TRY(read_share(config, &share, error));
    const double wanted = share * (double)hem_span_events(all, events);
    if (dated)
        HEM_TRY(read_from(log, config, &from, error));
    size_t cut = all.end;
    while (cut > all.first && (dated ? events->steps.at[cut - 1].time >= from : n_scored < wanted))
        n_scored += (double)events->steps.at[--cut].n_events;
    if (cut == all.end)
        return hem_config_reject(config, "predict.from", error,
                                 "no event is that late, so none is left to score; give an earlier "
                                 "time");
    if (cut == all.first)
        return hem_config_reject(config, dated ? "predict.from" : "predict.share", error,
                                 "that leaves no event to fit after the lead-in; give a %s",
                                 dated ? "later time" : "smaller share");
    *first = cut;
    return HEM_OK;
}

int hem_steps_before_forecast(const hem_log *log, const hem_config *config, size_t *n_steps,
                              hem_error *error)
{
    return find_cut(log, config, (hem_span){0, log->events.steps.n}, n_steps, error);
}

static int place_forecast(hem_split *split, const hem_model *model, const hem_config *config,
                          hem_error *error)
{
    const hem_span all = split->fitted;
    size_t cut, n_steps;
    HEM_TRY(find_cut(model->log, config, all, &cut, error));
    HEM_TRY(hem_config_size(config, "predict.steps", 0, SIZE_MAX, &n_steps, error));
    split->fitted.end = split->scored.first = cut;
    /* Imputation knows the paper's model alone, so any other gets just its log scores. */
    if (hem_model_beyond_paper(model))
        n_steps = 0;
    split->share = fmin((double)n_steps / (double)(all.end - cut), 1);
    return HEM_OK;
}

int hem_split_read(hem_split *split, const hem_model *model, const hem_config *config,
                   uint64_t seed, hem_error *error)
{
    int kind;
    HEM_TRY(hem_config_choice(config, "predict.split", hem_split_names, &kind, error));
    *split = (hem_split){(hem_split_kind)kind, .seed = seed};
    HEM_TRY(read_share(config, &split->share, error));
    HEM_TRY(hem_model_observed_span(model, &split->fitted, error));
    split->scored = split->fitted;
    if (split->kind == HEM_FORECAST_SPLIT)
        return place_forecast(split, model, config, error);
    if (hem_model_beyond_paper(model))
        return hem_config_reject(config, "predict.split", error,
                                 "the random split is the paper's, and its model has no %s; set "
                                 "predict.split = forecast",
                                 hem_model_beyond_paper(model));
    if (hem_config_is_set(config, "predict.from"))
        return hem_config_reject(
            config, "predict.from", error,
            "only a forecast starts from a time; set predict.split = forecast");
    return HEM_OK;
}

typedef struct {
    const hem_split *split;
    const hem_log *log;
    hem_design **designs;
    hem_histories histories;
    hem_masker masker;
    bool *leaders, *nodes; /* which are hidden, at the step and the event in hand */
    hem_random random;
    size_t n_visible_increments;
} splitting;

static bool happens(splitting *s)
{
    return hem_uniform(&s->random) < s->split->share;
}

/* With ties the increment's density has a power of f, which can make the posterior improper. Where
 * a node joins or leaves, who is present would tell when the step ended. */
static bool may_hide_increment(const splitting *s, size_t step)
{
    size_t n_members, n_leaders;
    hem_history_movers(s->histories.of[HEM_SELECTION], &n_members);
    hem_history_movers(s->histories.of[HEM_TIMING], &n_leaders);
    return s->log->events.steps.at[step].n_events == 1 && n_members + n_leaders == 0;
}

static void flag_candidates(splitting *s, int32_t leader, bool all)
{
    for (int32_t node = 0; node < (int32_t)s->log->population.n_nodes; node++)
        s->nodes[node] = (all || happens(s)) && node != leader &&
                         hem_history_present(s->histories.of[HEM_SELECTION], node);
}

static int split_set(splitting *s, size_t step, size_t number, hem_error *error)
{
    hem_history *history = s->histories.of[HEM_SELECTION];
    const hem_event *event = s->log->events.events.at + number;
    const int32_t *members = s->log->events.members.at + event->first_member;
    flag_candidates(s, event->leader, false);
    HEM_TRY(hem_mask_set(&s->masker, step, number, s->nodes, error));
    hem_rows candidates;
    HEM_TRY(hem_history_candidates(history, event->leader, &candidates, error));
    for (int32_t i = 0; i < event->n_members; i++)
        if (!s->nodes[members[i]])
            hem_independent_add_member(s->designs[HEM_SELECTION], &candidates,
                                       (size_t)hem_history_row_of(history, members[i]));
    return hem_independent_add_group(s->designs[HEM_SELECTION], &candidates) ? HEM_OK
                                                                             : hem_no_memory(error);
}

static int split_at_random(splitting *s, size_t step, hem_error *error)
{
    const hem_step *at = s->log->events.steps.at + step;
    const bool hides_increment = happens(s) && may_hide_increment(s, step);
    bool masks = hides_increment;
    for (size_t e = 0; e < at->n_events; e++) {
        s->leaders[e] = happens(s);
        masks |= s->leaders[e];
    }
    if (masks)
        HEM_TRY(hem_mask_step(&s->masker, step, s->leaders, hides_increment, error));
    HEM_TRY((masks ? hem_race_add_movers : hem_race_add_step)(
        s->designs[HEM_TIMING], s->histories.of[HEM_TIMING], step, error));
    if (!hides_increment) {
        double *mean = &s->masker.masked->typical_log_tau;
        *mean +=
            (at->log_increment - s->masker.log_unit - *mean) / (double)++s->n_visible_increments;
    }
    /* The candidates of a hidden indicator would reveal a hidden leader. */
    for (size_t e = 0; e < at->n_events; e++)
        if (!s->leaders[e])
            HEM_TRY(split_set(s, step, at->first_event + e, error));
    return HEM_OK;
}

/* Masks one of the step's events, and its increment. */
static int split_ahead(splitting *s, size_t step, hem_error *error)
{
    if (!happens(s))
        return HEM_OK;
    const hem_step *at = s->log->events.steps.at + step;
    const size_t chosen = gsl_rng_uniform_int(&s->random.gsl, at->n_events);
    memset(s->leaders, 0, at->n_events * sizeof *s->leaders);
    if (may_hide_increment(s, step))
        HEM_TRY(hem_mask_step(&s->masker, step, s->leaders, true, error));
    s->leaders[chosen] = true;
    HEM_TRY(hem_mask_step(&s->masker, step, s->leaders, false, error));
    flag_candidates(s, s->log->events.events.at[at->first_event + chosen].leader, true);
    return hem_mask_set(&s->masker, step, at->first_event + chosen, s->nodes, error);
}

static int split_steps(splitting *s, hem_error *error)
{
    const bool forecast = s->split->kind == HEM_FORECAST_SPLIT;
    const char *source;
    const size_t limit = hem_memory_limit(&source);
    for (size_t step = s->split->scored.first; step < s->split->scored.end; step++) {
        hem_random_init(
            &s->random,
            (hem_stream){.seed = s->split->seed, .iteration = step, .purpose = HEM_FOR_SPLIT});
        HEM_TRY(hem_histories_seek(&s->histories, step, error));
        HEM_TRY((forecast ? split_ahead : split_at_random)(s, step, error));
        if (s->masker.masked->bytes > limit / 2)
            return hem_bad_input(error,
                                 "the terms of the hidden items need over half of the %s that %s "
                                 "allows; lower predict.%s",
                                 hem_bytes_text((double)limit).text, source,
                                 forecast ? "steps" : "share");
    }
    return HEM_OK;
}

static int apply(splitting *s, hem_posterior *posterior, hem_error *error)
{
    HEM_TRY(hem_histories_init(&s->histories, posterior->model, &s->log->events, error));
    if (s->split->kind == HEM_FORECAST_SPLIT) {
        HEM_TRY(hem_posterior_condition(posterior, &s->histories, s->split->fitted, error));
        return s->split->share > 0 ? split_steps(s, error) : HEM_OK;
    }
    if (!hem_design_begin(s->designs[HEM_SELECTION]) || !hem_design_begin(s->designs[HEM_TIMING]))
        return hem_no_memory(error);
    HEM_TRY(split_steps(s, error));
    if (!hem_independent_end(s->designs[HEM_SELECTION]) || !hem_race_end(s->designs[HEM_TIMING]))
        return hem_no_memory(error);
    return hem_posterior_ready(posterior, error);
}

int hem_split_apply(const hem_split *split, hem_posterior *posterior, hem_masked *masked,
                    hem_completion *truth, hem_error *error)
{
    const hem_model *model = posterior->model;
    hem_arena arena = {0};
    splitting s = {
        split,
        model->log,
        (hem_design *[]){*posterior->designs[HEM_SELECTION], *posterior->designs[HEM_TIMING]},
        .masker = {model->terms + HEM_SELECTION, log(model->unit), &s.histories, masked, truth},
        .leaders = hem_new(&arena, model->log->events.events.n, bool),
        .nodes = hem_new(&arena, model->log->population.n_nodes, bool)};
    const int status = arena.failed ? hem_no_memory(error) : apply(&s, posterior, error);
    hem_histories_free(&s.histories);
    hem_posterior_free_builders(posterior);

    hem_arena_free(&arena);
    return status;
}
