#include <math.h>

#include "data/presence.h"
#include "model/density/moments.h"
#include "model/likelihoods/independent/design.h"
#include "model/likelihoods/independent/sets.h"
#include "model/simulate/simulate.h"

static int add_step(hem_design *design, hem_history *history, size_t step, hem_error *error)
{
    HEM_TRY(hem_history_seek(history, step, error));
    const hem_events *events = hem_history_setting_of(history)->events;
    const hem_step *at = events->steps.at + step;
    for (size_t e = at->first_event; e < at->first_event + at->n_events; e++) {
        const hem_event *event = events->events.at + e;
        const int32_t *members = events->members.at + event->first_member;
        hem_rows candidates;
        HEM_TRY(hem_history_candidates(history, event->leader, &candidates, error));
        for (int32_t i = 0; i < event->n_members; i++)
            hem_independent_add_member(design, &candidates,
                                       (size_t)hem_history_row_of(history, members[i]));
        if (!hem_independent_add_group(design, &candidates))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

static int add_silent(hem_design *design, hem_history *history, size_t step, hem_error *error)
{
    HEM_TRY(hem_history_seek(history, step, error));
    const hem_history_setting *about = hem_history_setting_of(history);
    const hem_step *at = about->events->steps.at + step;
    const hem_event *event = about->events->events.at + at->first_event,
                    *end = event + at->n_events;
    for (int32_t node = 0; node < (int32_t)about->population->n_nodes; node++) {
        while (event < end && event->leader < node)
            event++;
        const bool may_lead = hem_may_lead_at(about->population, node, at->time);
        if ((event < end && event->leader == node) || !may_lead)
            continue;
        hem_rows candidates;
        HEM_TRY(hem_history_candidates(history, node, &candidates, error));
        if (candidates.n > 0 && !hem_independent_add_group(design, &candidates))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

static hem_workload workload(const hem_design *design, size_t lanes)
{
    const hem_independent_design *own = (const hem_independent_design *)design;
    hem_workload load = {.n_chunks = own->chunks.n};
    for (size_t i = 0; i < own->chunks.n; i++) {
        const hem_independent_chunk *chunk = own->chunks.at + i;
        load.scratch = hem_larger(load.scratch, hem_scratch_for(chunk->n_rows, lanes) +
                                                    hem_scratch_for(chunk->n_groups, lanes));
        load.cost += chunk->n_rows + chunk->n_groups;
    }
    load.cost += own->entries.n / 2;
    return load;
}

static void add_moments(const hem_chunk_work *work, hem_moments *moments)
{
    const hem_independent_view view = hem_independent_view_of(work);
    double *row_weights = hem_moments_weights(work, view.n_rows);
    const uint32_t *bundle = view.entries;
    for (size_t group = 0; group < view.n_groups; group++) {
        double size = 0;
        uint32_t row, count;
        for (hem_group_reader at = hem_group_open(bundle, group);
             hem_group_read(&at, &row, &count);) {
            size += count;
            row_weights[row] += count;
            hem_moments_gather(moments, view.rows, row, count);
        }
        hem_moments_add_shared(moments, view.leaders, group, size, 1);
        hem_moments_forget_gathered(moments);
        bundle = hem_bundle_after(bundle, group);
    }
    hem_moments_add_cells(moments, view.rows, view.n_rows, row_weights);
    moments->events += (double)view.n_groups;
}

static int start(const hem_density *density, const hem_moments *moments, double *point,
                 double *information, hem_error *error)
{
    (void)information, (void)error;
    const hem_terms *terms = density->model->terms + HEM_SELECTION;
    const ptrdiff_t intercept = hem_terms_intercept(terms);
    if (intercept >= 0) {
        const double members_beyond_one =
            fmax(density->linear[terms->column_of_term[intercept]], 0);
        point[intercept] = log((members_beyond_one + 1) / (moments->cells + 1));
    }
    return HEM_OK;
}

static int draw(hem_simulator *simulator, hem_history *history, hem_random *random,
                hem_draft_step *draft, hem_error *error)
{
    hem_candidates candidates;
    HEM_TRY(hem_simulator_candidates(simulator, history, draft->leader, &candidates, error));
    const hem_set_law law = {candidates.n_rows, candidates.n, candidates.lambdas, candidates.rows,
                             simulator->work};
    draft->n_members = hem_set_draw(&law, random, draft->members);
    for (size_t i = 0; i < draft->n_members; i++)
        draft->members[i] = candidates.nodes[draft->members[i]];
    return HEM_OK;
}

static const hem_array_place arrays[] = {
    HEM_ARRAY_PLACE(hem_independent_design, chunks),
    HEM_MATRIX_PLACES(hem_independent_design, rows),
    HEM_MATRIX_PLACES(hem_independent_design, leaders),
    HEM_ARRAY_PLACE(hem_independent_design, entries),
};

const hem_likelihood hem_independent_likelihood = {
    HEM_COMMON_FIELDS(independent),
    .part = HEM_SELECTION,
    .key = "selection.sets",
    .value = "independent",
    .add_silent = add_silent,
    .add_step = add_step,
    .start = start,
    .draw = draw,
};
