#include <math.h>

#include "model/density/moments.h"
#include "model/likelihoods/members/event.h"
#include "model/simulate/simulate.h"
#include "terms/columns.h"

static hem_workload workload(const hem_design *design, size_t lanes)
{
    const hem_members_design *own = (const hem_members_design *)design;
    hem_workload load = {.n_chunks = own->chunks.n, .cost = own->entries.n / 2};
    size_t spare = 0;
    for (size_t i = 0; i < own->events.n; i++)
        spare = hem_larger(spare, hem_members_event_work(own->events.at + i) +
                                      2 * (own->events.at[i].size + 1) * lanes);
    for (size_t i = 0; i < own->chunks.n; i++) {
        const hem_members_chunk *chunk = own->chunks.at + i;
        load.scratch =
            hem_larger(load.scratch, hem_scratch_for(chunk->n_rows, lanes) +
                                         hem_scratch_for(chunk->n_sets, lanes) + spare +
                                         chunk->n_rows + chunk->n_events * chunk->n_powers);
        load.cost += chunk->n_rows + chunk->n_sets;
    }
    return load;
}

static void add_moments(const hem_chunk_work *work, hem_moments *moments)
{
    const hem_members_view view = hem_members_view_of(work);
    double *weights = hem_moments_weights(work, view.n_rows);
    double n_later[HEM_MOST_POOLS] = {0};
    for (size_t e = view.n_events; e-- > 0;) {
        const hem_members_event *event = view.events + e;
        const hem_members_entry *changes = hem_changes_of(&view, event),
                                *entries = view.entries + event->first_entry;
        n_later[event->pool] += event->is_pooled;
        for (size_t i = 0; i < event->n_changes; i++)
            weights[changes[i].row] += n_later[event->pool] * changes[i].count;
        for (size_t i = 0; i < event->n_entries + event->n_removals; i++)
            weights[entries[i].row] += entries[i].count;
    }
    hem_moments_add_cells(moments, view.rows, view.n_rows, weights);
    hem_moments_add_sparse(moments, view.sets, view.n_sets);
    moments->events += (double)view.n_events;
}

/* The known sets' members, by their places among the candidates. */
static void place_members(const hem_candidates *candidates, const int32_t *members, size_t n,
                          size_t size, uint32_t *places)
{
    uint32_t place = 0;
    for (size_t i = 0; i < n * size; i++) {
        if (i % size == 0)
            place = 0;
        while (candidates->nodes[place] != members[i])
            place++;
        places[i] = place;
    }
}

/* No set term reads a set of one. */
static int32_t draw_one(hem_simulator *simulator, const hem_candidates *candidates,
                        hem_random *random)
{
    double *odds = simulator->work, peak = -INFINITY;
    for (size_t row = 0; row < candidates->n_rows; row++)
        peak = candidates->lambdas[row] > peak ? candidates->lambdas[row] : peak;
    double *row_odds = simulator->lambdas;
    for (size_t row = 0; row < candidates->n_rows; row++)
        row_odds[row] = exp(candidates->lambdas[row] - peak);
    for (size_t j = 0; j < candidates->n; j++)
        odds[j] = row_odds[candidates->rows[j]];
    return candidates->nodes[hem_weighted_draw(random, candidates->n, odds)];
}

static int draw(hem_simulator *simulator, hem_history *history, hem_random *random,
                hem_draft_step *draft, hem_error *error)
{
    const hem_section *section = simulator->model->terms[HEM_SELECTION].sections + HEM_WHOLE_SET;
    const size_t size = draft->size;
    hem_candidates candidates;
    hem_known_sets sets;
    HEM_TRY(hem_simulator_candidates(simulator, history, draft->leader, &candidates, error));
    draft->n_members = candidates.n > 0 ? size : 0;
    if (draft->n_members == 0)
        return HEM_OK;
    if (size == 1) {
        *draft->members = draw_one(simulator, &candidates, random);
        return HEM_OK;
    }
    HEM_TRY(hem_history_known_sets(history, size, &sets, error));
    if (!hem_reserve(&simulator->spare, sets.n + hem_members_law_work(candidates.n, size)) ||
        !hem_reserve(&simulator->places, sets.n * size))
        return hem_no_memory(error);
    double *lambdas = simulator->work, *set_lambdas = simulator->spare.at;
    for (size_t j = 0; j < candidates.n; j++)
        lambdas[j] = candidates.lambdas[candidates.rows[j]];
    for (size_t s = 0; s < sets.n; s++)
        set_lambdas[s] = hem_row_predictor(section, sets.rows + s * section->width,
                                           simulator->values[HEM_SELECTION].coefficients);
    place_members(&candidates, sets.members, sets.n, size, simulator->places.at);
    const hem_members_law law = {.n = candidates.n,
                                 .size = size,
                                 .lambdas = lambdas,
                                 .n_sets = sets.n,
                                 .sets = simulator->places.at,
                                 .set_lambdas = set_lambdas,
                                 .work = set_lambdas + sets.n};
    hem_members_draw(&law, random, draft->members);
    for (size_t i = 0; i < size; i++)
        draft->members[i] = candidates.nodes[draft->members[i]];
    return HEM_OK;
}

static const hem_array_place arrays[] = {
    HEM_ARRAY_PLACE(hem_members_design, chunks),  HEM_ARRAY_PLACE(hem_members_design, events),
    HEM_ARRAY_PLACE(hem_members_design, entries), HEM_ARRAY_PLACE(hem_members_design, set_members),
    HEM_MATRIX_PLACES(hem_members_design, rows),  HEM_MATRIX_PLACES(hem_members_design, set_rows),
};

const hem_likelihood hem_members_likelihood = {
    HEM_COMMON_FIELDS(members),       .part = HEM_SELECTION,
    .key = "selection.sets",          .value = "size_first",
    .extension = "size-first sets",   .given_size = true,
    .add_step = hem_members_add_step, .draw = draw,
};
