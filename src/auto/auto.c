#include "auto/auto.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "auto/durations.h"
#include "auto/screen.h"
#include "base/scan.h"
#include "base/text.h"
#include "data/round.h"
#include "model/spec/rules.h"

/* A grid is coarse once this share of the events are tied on it. */
static const double coarse_share = 0.15;

typedef struct {
    hem_auto_view view;
    hem_zone *zone;
    size_t n_steps; /* that it may see */
    const hem_notes *notes;
} choosing;

static bool says(const hem_config *config, const char *key, const char *word)
{
    return hem_same_word(hem_config_text(config, key), word);
}

static bool has_huge_set(const hem_log *log)
{
    for (size_t e = 0; e < log->events.events.n; e++)
        if (hem_set_is_too_large((size_t)log->events.events.at[e].n_members,
                                 log->population.n_nodes))
            return true;
    return false;
}

/* The laws that suit most logs, as far as the user's own keys allow them. */
static int offer_laws(const choosing *c, hem_error *error)
{
    hem_config *config = c->view.config;
    if (says(config, "sampler.method", "augmented"))
        return hem_config_reject(config, "sampler.method", error,
                                 "the augmented sampler is the paper's, and cannot fit auto's "
                                 "model; remove this key, or use the config `paper`");
    if (!hem_config_is_set(config, "selection.sets") && has_huge_set(c->view.log)) {
        hem_note(c->notes, HEM_NOTE,
                 "auto: a broadcast is too large for size-first sets, so members are independent; "
                 "without such events the sizes would be described better");
        HEM_TRY(hem_config_set(config, "selection.sets", "independent", error));
    }
    HEM_TRY(hem_config_offer(config, "selection.sets", "size_first", error));
    HEM_TRY(hem_config_offer(config, "selection.clock", "continuous", error));
    HEM_TRY(hem_config_offer(config, "timing.family", "exponential", error));
    HEM_TRY(hem_config_offer(config, "predict.split", "forecast", error));
    return says(config, "timing.family", "exponential") && says(config, "timing.link", "log")
               ? hem_config_offer(config, "timing.clock", "continuous", error)
               : HEM_OK;
}

static int begin(choosing *c, hem_error *error)
{
    hem_config *config = c->view.config;
    const hem_events *events = &c->view.log->events;
    if (events->steps.n == 0)
        return hem_bad_input(error, "auto chooses the model from a log, and there is none; give "
                                    "--events FILE.csv, or use a config that lists its terms");
    if (c->n_steps < 2)
        return hem_bad_input(error,
                             "all events %shave the same time; auto needs events at two times at "
                             "least, so give a longer log, or finer times",
                             c->n_steps < events->steps.n ? "before the forecast " : "");
    HEM_TRY(offer_laws(c, error));
    if (hem_zone_open(&c->zone, hem_config_text(config, "data.timezone"), error) != HEM_OK)
        return hem_config_blame(config, "data.timezone", error);
    c->view.setting.grid = hem_grid_of(events, c->n_steps, c->zone);
    return hem_cells_read(&c->view.cells, c->zone, config, error);
}

static int settle_resolution(choosing *c, hem_log *log, hem_error *error)
{
    hem_config *config = c->view.config;
    const double grid = c->view.setting.grid, tied = hem_tied_share(&log->events, c->n_steps),
                 last = log->events.steps.at[c->n_steps - 1].time;
    if (c->view.cells.length > 0 || !says(config, "timing.clock", "continuous"))
        return HEM_OK;
    if (grid == 0 && tied > 0.5)
        hem_note(c->notes, HEM_WARNING,
                 "%.0f%% of the events are tied, and the times lie on no grid, so the timing "
                 "estimates will describe the ties; use finer times, or set data.resolution",
                 100 * tied);
    if (grid == 0 || (grid < HEM_DAY && tied < coarse_share))
        return HEM_OK;
    HEM_TRY(hem_config_set(config, "data.resolution", hem_duration_text(grid).text, error));
    hem_note(c->notes, HEM_NOTE,
             "auto: times lie on a grid of %s and %.0f%% of events are tied, so events are counted "
             "in cells of that length",
             hem_duration_text(grid).text, 100 * tied);
    c->view.cells.length = grid;
    HEM_TRY(hem_log_round(log, &c->view.cells, error));
    for (c->n_steps = log->events.steps.n; log->events.steps.at[c->n_steps - 1].time > last;)
        c->n_steps--;
    return c->n_steps < 2 ? begin(c, error) : HEM_OK;
}

static void warn_of_period(choosing *c)
{
    const char *period =
        c->view.setting.grid == HEM_DAY ? hem_period_of(&c->view.log->events, c->n_steps) : NULL;
    if (!period)
        return;
    c->view.setting.has_calendar = false;
    hem_note(
        c->notes, HEM_WARNING,
        "the dates come once a %s, and the model takes the days between for silence, which "
        "distorts the timing estimates; write each %s's number (1, 2, 3, ...) in the place of its "
        "date, and set data.time_unit = days, so that a day stands for a %s",
        period, period, period);
}

static const char *unit_for(const hem_auto_setting *setting)
{
    const double span = setting->log.span;
    if (fmax(setting->grid, setting->cell) >= HEM_DAY)
        return "days";
    return span >= 3 * HEM_HOUR ? "hours" : span >= 180 * HEM_SECOND ? "minutes" : "seconds";
}

/* The lead-in takes a twentieth of the time and of the events at most. */
static int settle_times(choosing *c, hem_error *error)
{
    hem_auto_view *view = &c->view;
    const hem_description *log = &view->setting.log;
    double lead_in =
        hem_duration_within(fmin(log->busy_span / 20, log->first_twentieth), view->cells.length);
    HEM_TRY(hem_config_offer(view->config, "data.lead_in", hem_duration_text(lead_in).text, error));
    HEM_TRY(hem_config_offer(view->config, "data.unit", unit_for(&view->setting), error));
    HEM_TRY(hem_config_offer(view->config, "data.window",
                             hem_duration_text(hem_long_memory(&view->setting)).text, error));
    HEM_TRY(hem_config_duration(view->config, "data.lead_in", &lead_in, error));
    HEM_TRY(hem_config_duration(view->config, "data.window", &view->window, error));
    HEM_TRY(hem_read_unit(view->config, &view->unit, error));
    view->span = hem_span_after(&view->log->events, &view->cells, lead_in);
    view->span.end = c->n_steps > view->span.first ? c->n_steps : view->span.first;
    return HEM_OK;
}

static void tell_of_log(const choosing *c)
{
    const hem_description *log = &c->view.setting.log;
    hem_note(c->notes, HEM_NOTE,
             "auto: %zu events among %zu nodes over %s, so the lead-in is %s and the unit %s",
             log->n_events, log->n_nodes, hem_seconds_text(log->span / HEM_SECOND).text,
             hem_config_text(c->view.config, "data.lead_in"),
             hem_config_text(c->view.config, "data.unit"));
}

static void tell_of_terms(const choosing *c, const hem_screening *parts)
{
    char counts[96] = "";
    double shortest = INFINITY, longest = 0;
    size_t n_dropped = 0, n_scaled = 0;
    for (size_t part = 0; part < HEM_MAX_PARTS; part++) {
        n_scaled += parts[part].n_scaled;
        if (parts[part].n_kept == 0)
            continue;
        snprintf(counts + strlen(counts), sizeof counts - strlen(counts), "%s%zu for %s",
                 *counts ? ", " : "", parts[part].n_kept, hem_part_names[part]);
        shortest = fmin(shortest, parts[part].candidates.shortest);
        longest = fmax(longest, parts[part].candidates.longest);
        n_dropped += parts[part].n_dropped;
    }
    if (*counts) {
        hem_note(c->notes, HEM_NOTE,
                 "auto: half of all replies come within %s, so terms look back from %s to %s",
                 hem_seconds_text(c->view.setting.log.before_replies.typical / HEM_SECOND).text,
                 hem_duration_text(shortest).text, hem_duration_text(longest).text);
        hem_note(c->notes, HEM_NOTE,
                 "auto: terms are %s; the log says too little of %zu more. `hem config` lists them",
                 counts, n_dropped);
    }
    if (n_scaled > 0)
        hem_note(c->notes, HEM_NOTE,
                 "auto: %zu term%s of numeric attributes %s scaled to the term's sd", n_scaled,
                 n_scaled > 1 ? "s" : "", n_scaled > 1 ? "have priors" : "has a prior");
}

static int choose(choosing *c, hem_error *error)
{
    hem_auto_view *view = &c->view;
    hem_auto_setting *setting = &view->setting;
    const hem_events *events = &view->log->events;
    if (!hem_describe(&setting->log, view->log, c->n_steps))
        return hem_no_memory(error);
    setting->direction = view->log->direction;
    setting->has_calendar = view->log->has_calendar;
    warn_of_period(c);
    setting->cell = view->cells.length;
    setting->size_first = says(view->config, "selection.sets", "size_first");
    setting->log_link = says(view->config, "timing.link", "log");
    for (size_t part = 0; part < HEM_MAX_PARTS; part++)
        setting->continuous[part] = says(
            view->config, hem_part_key(hem_parts[part].scored_with, "clock").text, "continuous");
    HEM_TRY(settle_times(c, error));
    tell_of_log(c);

    hem_screening parts[HEM_MAX_PARTS] = {0};
    const bool has_sizes = setting->size_first && events->members.n > events->events.n;
    for (hem_part part = 0; part < (has_sizes ? HEM_MAX_PARTS : HEM_SIZE); part++)
        HEM_TRY(hem_screen_part(parts + part, view, part, error));
    tell_of_terms(c, parts);
    return HEM_OK;
}

/* `roundable` is the log, or NULL if it must stay as it is. */
static int settle(choosing *c, hem_log *roundable, hem_error *error)
{
    if (!hem_config_is_auto(c->view.config) || hem_config_is_settled(c->view.config))
        return HEM_OK;
    int status = begin(c, error);
    if (status == HEM_OK && roundable)
        status = settle_resolution(c, roundable, error);
    if (status == HEM_OK)
        status = choose(c, error);
    hem_zone_free(c->zone);
    return status == HEM_OK ? hem_config_settle(c->view.config, error) : status;
}

int hem_auto_settle_early(hem_config *config, hem_log *log, size_t n_steps, const hem_notes *notes,
                          hem_error *error)
{
    choosing c = {.view = {.config = config, .log = log}, .n_steps = n_steps, .notes = notes};
    return settle(&c, log, error);
}

int hem_auto_settle(hem_config *config, hem_log *log, const hem_notes *notes, hem_error *error)
{
    return hem_auto_settle_early(config, log, log->events.steps.n, notes, error);
}

int hem_auto_choose(hem_config *config, const hem_log *log, const hem_notes *notes,
                    hem_error *error)
{
    choosing c = {
        .view = {.config = config, .log = log}, .n_steps = log->events.steps.n, .notes = notes};
    return settle(&c, NULL, error);
}

int hem_auto_adopt(hem_config *config, const hem_config *stored, hem_error *error)
{
    static const char *const keys[] = {"data.resolution",
                                       "data.lead_in",
                                       "data.window",
                                       "data.unit",
                                       "selection.sets",
                                       "selection.clock",
                                       "selection.terms",
                                       "selection.prior_variance",
                                       "selection.intercept_variance",
                                       "timing.clock",
                                       "timing.family",
                                       "timing.terms",
                                       "timing.prior_variance",
                                       "timing.intercept_variance",
                                       "size.terms",
                                       "size.prior_variance",
                                       "predict.split"};
    if (!hem_config_is_auto(config))
        return HEM_OK;
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        HEM_TRY(hem_config_offer(config, keys[i], hem_config_text(stored, keys[i]), error));
    return hem_config_settle(config, error);
}
