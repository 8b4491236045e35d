#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/special.h"
#include "model/members/design.h"

/* A chunk is closed once it has this many of either, so that it stays in a core's cache. */
enum { CHUNK_ROWS = 3072, CHUNK_ENTRIES = 16384 };

static void open_chunk(hem_members_design *design)
{
    design->builder.open = (hem_members_chunk){.first_row = hem_packed_count(&design->rows),
                                               .first_set = hem_packed_count(&design->set_rows),
                                               .first_event = design->events.n};
    design->builder.set_rows.n = 0;
    hem_rowset_clear(&design->builder.rows);
}

bool hem_members_begin(hem_design *head)
{
    hem_members_design *design = (hem_members_design *)head;
    design->builder.rows.width = head->terms->sections[HEM_OWN].width;
    open_chunk(design);
    return hem_reserve(&design->set_members, 1);
}

static bool close_chunk(hem_members_design *design)
{
    hem_members_builder *builder = &design->builder;
    hem_members_chunk *chunk = &builder->open;
    chunk->n_rows = builder->rows.n;
    const hem_section *sections = design->head.terms->sections;
    const double *rows = builder->rows.values.at;
    if (!hem_row_order_find(&builder->order, sections + HEM_OWN, rows, chunk->n_rows))
        return false;
    for (size_t i = design->events.at[chunk->first_event].first_entry; i < design->entries.n; i++)
        design->entries.at[i].row = builder->order.places.at[design->entries.at[i].row];
    if (!hem_pack_rows(&design->rows, sections + HEM_OWN, rows, builder->order.order.at,
                       chunk->n_rows) ||
        !hem_pack_rows(&design->set_rows, sections + HEM_WHOLE_SET, builder->set_rows.at, NULL,
                       chunk->n_sets) ||
        !hem_push(&design->chunks, *chunk))
        return false;
    open_chunk(design);
    return true;
}

static bool add_entry(hem_members_design *design, const double *values, uint32_t count)
{
    uint32_t row;
    return count == 0 || (hem_rowset_add(&design->builder.rows, values, &row) &&
                          hem_push(&design->entries, (hem_members_entry){row, (float)count}));
}

/* Gives each member of a known set an entry of its own. */
static bool add_known_sets(hem_members_design *design, const hem_history *history,
                           const hem_rows *candidates, const hem_known_sets *sets, size_t size)
{
    hem_members_builder *builder = &design->builder;
    const size_t n_nodes = design->head.model->log->population.n_nodes;
    if (!hem_reserve(&builder->entry_of, n_nodes))
        return false;
    int32_t *entry_of = memset(builder->entry_of.at, 0, n_nodes * sizeof *entry_of), n_named = 0;
    for (size_t i = 0; i < sets->n * size; i++)
        entry_of[sets->members[i]] = 1;
    for (size_t node = 0; node < n_nodes; node++) {
        if (!entry_of[node])
            continue;
        const int32_t row = hem_history_row_of(history, (int32_t)node);
        assert(row >= 0 && builder->counts.at[row] > 0);
        builder->counts.at[row]--;
        entry_of[node] = ++n_named;
        if (!add_entry(design, hem_row_at(candidates, (size_t)row), 1))
            return false;
    }
    for (size_t i = 0; i < sets->n * size; i++)
        if (!hem_push(&design->set_members, (uint32_t)entry_of[sets->members[i]] - 1))
            return false;
    builder->open.n_sets += sets->n;
    return hem_append(&builder->set_rows, sets->rows,
                      sets->n * design->head.terms->sections[HEM_WHOLE_SET].width);
}

/* Adds -log Z. */
static bool add_normaliser(hem_members_design *design, const hem_history *history,
                           const hem_rows *candidates, const hem_known_sets *sets, size_t size)
{
    hem_members_builder *builder = &design->builder;
    hem_members_event event = {design->entries.n, design->set_members.n, .size = (uint32_t)size,
                               .first_set = (uint32_t)builder->open.n_sets,
                               .n_sets = (uint32_t)sets->n};
    if (!hem_reserve(&builder->counts, candidates->n))
        return false;
    for (size_t i = 0; i < candidates->n; i++) {
        builder->counts.at[i] = candidates->counts[i];
        event.n_candidates += candidates->counts[i];
    }
    if (sets->n > 0 && !add_known_sets(design, history, candidates, sets, size))
        return false;
    for (size_t i = 0; i < candidates->n; i++)
        if (!add_entry(design, hem_row_at(candidates, i), builder->counts.at[i]))
            return false;
    const double n = event.n_candidates, k = event.size;
    event.n_entries = (uint32_t)(design->entries.n - event.first_entry);
    event.log_choices =
        size > 1 ? (float)(hem_log_gamma(n + 1) - hem_log_gamma(k + 1) - hem_log_gamma(n - k + 1))
                 : 0;
    builder->open.n_events++;
    if (!hem_push(&design->events, event))
        return false;
    const size_t n_entries =
        design->entries.n - design->events.at[builder->open.first_event].first_entry;
    return (builder->rows.n < CHUNK_ROWS && n_entries < CHUNK_ENTRIES) || close_chunk(design);
}

static int add_event(hem_design *design, hem_history *history, const hem_event *event,
                     const int32_t *members, hem_error *error)
{
    const size_t size = (size_t)event->n_members,
                 set_width = design->terms->sections[HEM_WHOLE_SET].width;
    hem_rows candidates;
    hem_known_sets sets;
    HEM_TRY(hem_history_candidates(history, event->leader, &candidates, error));
    HEM_TRY(hem_history_known_sets(history, size, &sets, error));
    for (size_t i = 0; i < size; i++)
        hem_design_add_linear(
            design, HEM_OWN,
            hem_row_at(&candidates, (size_t)hem_history_row_of(history, members[i])), 1);
    for (size_t s = 0; s < sets.n; s++)
        if (memcmp(sets.members + s * size, members, size * sizeof *members) == 0)
            hem_design_add_linear(design, HEM_WHOLE_SET, sets.rows + s * set_width, 1);
    return add_normaliser((hem_members_design *)design, history, &candidates, &sets, size)
               ? HEM_OK
               : hem_no_memory(error);
}

int hem_members_add_step(hem_design *design, hem_history *history, size_t step, hem_error *error)
{
    HEM_TRY(hem_history_seek(history, step, error));
    const hem_events *events = hem_history_about(history)->events;
    const hem_step *at = events->steps.at + step;
    for (size_t e = at->first_event; e < at->first_event + at->n_events; e++)
        HEM_TRY(add_event(design, history, events->events.at + e,
                          events->members.at + events->events.at[e].first_member, error));
    return HEM_OK;
}

bool hem_members_end(hem_design *head)
{
    hem_members_design *design = (hem_members_design *)head;
    return design->builder.open.n_events == 0 || close_chunk(design);
}

void hem_members_free_builder(hem_design *design)
{
    hem_members_builder *builder = &((hem_members_design *)design)->builder;
    hem_rowset_free(&builder->rows);
    hem_row_order_free(&builder->order);
    free(builder->set_rows.at);
    free(builder->counts.at);
    free(builder->entry_of.at);
    *builder = (hem_members_builder){0};
}
