/* What a step adds to a race's design. */
#include <assert.h>
#include <math.h>

#include "data/presence.h"
#include "model/likelihoods/race/design.h"

/* Numbers the step's rows, and counts all their present nodes as silent. */
static int add_rows(hem_design *design, hem_history *history, size_t step, hem_error *error)
{
    hem_race_builder *builder = &((hem_race_design *)design)->builder;
    hem_rows nodes;
    HEM_TRY(hem_history_seek(history, step, error));
    HEM_TRY(hem_history_nodes(history, &nodes, error));
    bool ok = hem_reserve(&builder->step_rows, nodes.n) && hem_reserve(&builder->silent, nodes.n);
    builder->step_rows.n = nodes.n;
    for (size_t i = 0; ok && i < nodes.n; i++) {
        ok = hem_race_add_row(design, hem_row_at(&nodes, i), builder->step_rows.at + i);
        builder->silent.at[i] = (int32_t)nodes.counts[i];
    }
    return ok ? HEM_OK : hem_no_memory(error);
}

/* A node that joins or leaves within the step is at risk only from a to z in each of its spells,
 * and so adds log S(z) - log S(a). A spell that lasts to the end has its log S(tau) already. */
static bool add_movers(hem_design *design, const hem_history *history, const hem_step *step)
{
    const hem_race_builder *builder = &((hem_race_design *)design)->builder;
    const hem_population *population = &design->model->log->population;
    const double before = step[-1].time, unit = design->model->unit;
    const double log_tau = step->log_increment - log(unit);
    size_t n;
    const int32_t *movers = hem_history_movers(history, &n);
    for (size_t i = 0; i < n; i++) {
        const int32_t node = movers[i];
        const uint32_t row = builder->step_rows.at[hem_history_row_of(history, node)];
        for (hem_spell spell = hem_spell_from(population, node, before); spell.joined <= step->time;
             spell = hem_spell_after(population, node, spell)) {
            const double a = fmax(spell.joined - before, 0) / unit,
                         z = (spell.left - before) / unit;
            if (!hem_race_add_survival(design, row, fmin(log(a), log_tau), -1) ||
                !hem_race_add_survival(design, row, fmin(log(z), log_tau), spell.left < step->time))
                return false;
        }
    }
    return true;
}

int hem_race_add_movers(hem_design *design, hem_history *history, size_t step, hem_error *error)
{
    HEM_TRY(add_rows(design, history, step, error));
    const hem_step *at = hem_history_setting_of(history)->events->steps.at + step;
    return add_movers(design, history, at) ? HEM_OK : hem_no_memory(error);
}

int hem_race_add_step(hem_design *design, hem_history *history, size_t step, hem_error *error)
{
    HEM_TRY(add_rows(design, history, step, error));
    hem_race_builder *builder = &((hem_race_design *)design)->builder;
    const hem_events *events = hem_history_setting_of(history)->events;
    const hem_step *at = events->steps.at + step;
    const double log_tau = at->log_increment - log(design->model->unit);
    const uint32_t *rows = builder->step_rows.at;
    const hem_event *led = events->events.at + at->first_event;
    bool ok = true;
    for (size_t e = 0; ok && e < at->n_events; e++) {
        const int32_t i = hem_history_row_of(history, led[e].leader);
        ok = hem_race_add_lead(design, rows[i], log_tau);
        if (e == 0 || led[e].leader != led[e - 1].leader)
            builder->silent.at[i]--;
        assert(builder->silent.at[i] >= 0);
    }
    for (size_t i = 0; ok && i < builder->step_rows.n; i++)
        ok = hem_race_add_survival(design, rows[i], log_tau, builder->silent.at[i]);
    return ok && add_movers(design, history, at) ? HEM_OK : hem_no_memory(error);
}
