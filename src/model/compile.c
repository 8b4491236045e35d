#include "model/compile.h"

#include <math.h>
#include <stdlib.h>

int hem_compile_event(hem_compiler *compiler, hem_history *history, const hem_event *event,
                      hem_error *error)
{
    const int32_t *members = hem_history_about(history)->events->members.at + event->first_member;
    hem_rows candidates;
    HEM_TRY(hem_history_candidates(history, event->leader, &candidates, error));
    for (int32_t i = 0; i < event->n_members; i++)
        hem_selection_add_member(&compiler->selection, &candidates,
                                 (size_t)hem_history_row_of(history, HEM_SELECTION, members[i]));
    return hem_selection_add_group(&compiler->selection, &candidates) ? HEM_OK
                                                                      : hem_no_memory(error);
}

static int compile_latent(hem_compiler *compiler, hem_history *history, const hem_step *step,
                          hem_error *error)
{
    const hem_event *event = hem_history_about(history)->events->events.at + step->first_event;
    const hem_event *end = event + step->n_events;
    for (int32_t node = 0; node < (int32_t)compiler->model->log->population.n_nodes; node++) {
        while (event < end && event->leader < node)
            event++;
        if ((event < end && event->leader == node) || !hem_history_present(history, node))
            continue;
        hem_rows candidates;
        HEM_TRY(hem_history_candidates(history, node, &candidates, error));
        if (candidates.n > 0 && !hem_selection_add_group(&compiler->latent, &candidates))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

/* A node that joins or leaves within the step is at risk only from a to z, and so adds
 * log S(z) - log S(a). One that is present at the end has its log S(tau) already. */
static bool add_movers(hem_compiler *compiler, const hem_history *history, double before,
                       double log_tau)
{
    const hem_population *population = &compiler->model->log->population;
    size_t n;
    const int32_t *movers = hem_history_movers(history, &n);
    for (size_t i = 0; i < n; i++) {
        const int32_t node = movers[i];
        const uint32_t row =
            compiler->timing_rows.at[hem_history_row_of(history, HEM_TIMING, node)];
        const double a = fmax(population->joined[node] - before, 0) / compiler->model->unit;
        const double z = fmax(population->left[node] - before, 0) / compiler->model->unit;
        if (!hem_timing_add_survival(&compiler->timing, row, fmin(log(a), log_tau), -1) ||
            !hem_timing_add_survival(&compiler->timing, row, fmin(log(z), log_tau),
                                     !hem_history_present(history, node)))
            return false;
    }
    return true;
}

static int add_rows(hem_compiler *compiler, hem_history *history, hem_rows *nodes, hem_error *error)
{
    HEM_TRY(hem_history_nodes(history, nodes, error));
    bool ok =
        hem_reserve(&compiler->timing_rows, nodes->n) && hem_reserve(&compiler->silent, nodes->n);
    for (size_t i = 0; ok && i < nodes->n; i++) {
        ok = hem_timing_add_row(&compiler->timing, nodes->values + i * nodes->width,
                                compiler->timing_rows.at + i);
        compiler->silent.at[i] = (int32_t)nodes->counts[i];
    }
    return ok ? HEM_OK : hem_no_memory(error);
}

int hem_compile_movers(hem_compiler *compiler, hem_history *history, size_t step, hem_error *error)
{
    const hem_step *at = hem_history_about(history)->events->steps.at + step;
    hem_rows nodes;
    HEM_TRY(add_rows(compiler, history, &nodes, error));
    const double log_tau = at->log_increment - log(compiler->model->unit);
    return add_movers(compiler, history, at[-1].time, log_tau) ? HEM_OK : hem_no_memory(error);
}

int hem_compile_timing(hem_compiler *compiler, hem_history *history, size_t step, hem_error *error)
{
    const hem_events *events = hem_history_about(history)->events;
    const hem_step *at = events->steps.at + step;
    const double log_tau = at->log_increment - log(compiler->model->unit);
    hem_rows nodes;
    HEM_TRY(add_rows(compiler, history, &nodes, error));
    const uint32_t *rows = compiler->timing_rows.at;
    bool ok = true;
    const hem_event *led = events->events.at + at->first_event;
    for (size_t e = 0; ok && e < at->n_events; e++) {
        const int32_t i = hem_history_row_of(history, HEM_TIMING, led[e].leader);
        ok = hem_timing_add_lead(&compiler->timing, rows[i], log_tau);
        if (e == 0 || led[e].leader != led[e - 1].leader)
            compiler->silent.at[i]--;
    }
    for (size_t i = 0; ok && i < nodes.n; i++)
        ok = hem_timing_add_survival(&compiler->timing, rows[i], log_tau, compiler->silent.at[i]);
    return ok && add_movers(compiler, history, at[-1].time, log_tau) ? HEM_OK
                                                                     : hem_no_memory(error);
}

int hem_compile(hem_compiler *compiler, hem_history *history, hem_span span,
                hem_design designs[HEM_N_PARTS], hem_design *latent, hem_error *error)
{
    const hem_terms *terms = compiler->model->terms;
    const hem_events *events = hem_history_about(history)->events;
    if (!hem_selection_begin(&compiler->selection, designs + HEM_SELECTION,
                             terms + HEM_SELECTION) ||
        !hem_timing_begin(&compiler->timing, designs + HEM_TIMING, terms[HEM_TIMING].terms.n) ||
        (latent && !hem_selection_begin(&compiler->latent, latent, terms + HEM_SELECTION)))
        return hem_no_memory(error);
    for (size_t step = span.first; step < span.end; step++) {
        const hem_step *at = events->steps.at + step;
        HEM_TRY(hem_history_seek(history, step, error));
        HEM_TRY(hem_compile_timing(compiler, history, step, error));
        for (size_t e = at->first_event; e < at->first_event + at->n_events; e++)
            HEM_TRY(hem_compile_event(compiler, history, events->events.at + e, error));
        if (latent)
            HEM_TRY(compile_latent(compiler, history, at, error));
    }
    if (!hem_selection_end(&compiler->selection) || !hem_timing_end(&compiler->timing) ||
        (latent && !hem_selection_end(&compiler->latent)))
        return hem_no_memory(error);
    return HEM_OK;
}

void hem_compiler_free(hem_compiler *compiler)
{
    hem_selection_builder_free(&compiler->selection);
    hem_selection_builder_free(&compiler->latent);
    hem_timing_builder_free(&compiler->timing);
    free(compiler->timing_rows.at);
    free(compiler->silent.at);
    *compiler = (hem_compiler){.model = compiler->model};
}
