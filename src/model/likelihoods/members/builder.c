#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/special.h"
#include "model/likelihoods/members/design.h"

/* A chunk is closed once it has this many of either, so that it stays in a core's cache. */
enum { CHUNK_ROWS = 3072, CHUNK_ENTRIES = 16384 };

/* It has this many times as many for each node in a pool, so that opening the pool costs little. */
enum { ROWS_A_POOLED_NODE = 5, ENTRIES_A_POOLED_NODE = 16 };

static void open_chunk(hem_members_design *design)
{
    design->builder.open = (hem_members_chunk){.first_row = hem_packed_count(&design->rows),
                                               .first_set = hem_packed_count(&design->set_rows),
                                               .first_event = design->events.n,
                                               .first_entry = design->entries.n};
    hem_pools_clear(&design->builder.pools);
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
    for (size_t i = chunk->first_entry; i < design->entries.n; i++)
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

static int ascending(const void *first, const void *second)
{
    return *(const int32_t *)first - *(const int32_t *)second;
}

/* Gives each member of a known set an entry of its own. */
static bool add_known_sets(hem_members_design *design, const hem_history *history,
                           const hem_rows *candidates, const hem_known_sets *sets, size_t size)
{
    hem_members_builder *builder = &design->builder;
    const size_t n_members = sets->n * size;
    if (!hem_reserve(&builder->named, n_members))
        return false;
    int32_t *named = memcpy(builder->named.at, sets->members, n_members * sizeof *named);
    size_t n_named = 0;
    qsort(named, n_members, sizeof *named, ascending);
    for (size_t i = 0; i < n_members; i++) {
        if (n_named > 0 && named[i] == named[n_named - 1])
            continue;
        const int32_t row = hem_history_row_of(history, named[n_named++] = named[i]);
        assert(row >= 0 && builder->counts.at[row] > 0);
        builder->counts.at[row]--;
        if (!add_entry(design, hem_row_at(candidates, (size_t)row), 1))
            return false;
    }
    for (size_t i = 0; i < n_members; i++) {
        const int32_t *found = bsearch(sets->members + i, named, n_named, sizeof *named, ascending);
        if (!hem_push(&design->set_members, (uint32_t)(found - named)))
            return false;
    }
    builder->open.n_sets += sets->n;
    return hem_append(&builder->set_rows, sets->rows,
                      sets->n * design->head.terms->sections[HEM_WHOLE_SET].width);
}

static bool add_entries(hem_members_design *design, const hem_history *history,
                        const hem_rows *candidates, const hem_known_sets *sets,
                        hem_members_event *event)
{
    hem_members_builder *builder = &design->builder;
    event->first_entry = design->entries.n;
    event->first_set_member = design->set_members.n;
    event->first_set = (uint32_t)builder->open.n_sets;
    event->n_sets = (uint32_t)sets->n;
    if (!hem_reserve(&builder->counts, candidates->n))
        return false;
    memcpy(builder->counts.at, candidates->counts, candidates->n * sizeof *candidates->counts);
    if (sets->n > 0 && !add_known_sets(design, history, candidates, sets, event->size))
        return false;
    for (size_t i = 0; i < candidates->n; i++)
        if (!add_entry(design, hem_row_at(candidates, i), builder->counts.at[i]))
            return false;
    event->n_entries = (uint32_t)(design->entries.n - event->first_entry);
    return true;
}

static bool close_event(hem_members_design *design, hem_members_event event)
{
    hem_members_builder *builder = &design->builder;
    const double n = event.n_candidates, k = event.size;
    event.log_choices =
        k > 1 ? (float)(hem_log_gamma(n + 1) - hem_log_gamma(k + 1) - hem_log_gamma(n - k + 1)) : 0;
    builder->open.n_events++;
    if (event.is_pooled)
        builder->open.n_powers = hem_larger(builder->open.n_powers, event.size);
    if (!hem_push(&design->events, event))
        return false;
    const size_t n_pooled = builder->pools.keys.n * design->head.model->log->population.n_nodes,
                 n_entries = design->entries.n - builder->open.first_entry;
    return (builder->rows.n < CHUNK_ROWS + ROWS_A_POOLED_NODE * n_pooled &&
            n_entries < CHUNK_ENTRIES + ENTRIES_A_POOLED_NODE * n_pooled) ||
           close_chunk(design);
}

static void add_members(hem_design *design, const hem_history *history, const hem_rows *candidates,
                        const hem_known_sets *sets, const int32_t *members, size_t size)
{
    const size_t set_width = design->terms->sections[HEM_WHOLE_SET].width;
    for (size_t i = 0; i < size; i++)
        hem_design_add_linear(
            design, HEM_OWN,
            hem_row_at(candidates, (size_t)hem_history_row_of(history, members[i])), 1);
    for (size_t s = 0; s < sets->n; s++)
        if (memcmp(sets->members + s * size, members, size * sizeof *members) == 0)
            hem_design_add_linear(design, HEM_WHOLE_SET, sets->rows + s * set_width, 1);
}

static int add_event(hem_design *head, hem_history *history, const hem_event *happened,
                     const int32_t *members, hem_error *error)
{
    hem_members_design *design = (hem_members_design *)head;
    const size_t size = (size_t)happened->n_members;
    hem_outlook outlook;
    HEM_TRY(hem_history_lead(history, happened->leader, &outlook, error));
    hem_members_event event = {.n_candidates = (uint32_t)outlook.n_candidates,
                               .size = (uint32_t)size};
    if (!hem_pools_choose(design, &outlook, size, &event))
        return hem_no_memory(error);

    hem_known_sets sets;
    hem_rows candidates;
    const int32_t *known = NULL;
    HEM_TRY(hem_history_known_sets(history, size, &sets, error));
    if (event.is_pooled) {
        HEM_TRY(hem_pools_update(design, history, &event, error));
        hem_history_single_out(history, members, size);
        hem_history_single_out(history, sets.members, sets.n * size);
        HEM_TRY(hem_history_known_rows(history, &candidates, &known, error));
    } else {
        HEM_TRY(hem_history_all_rows(history, &candidates, error));
    }
    add_members(head, history, &candidates, &sets, members, size);
    const bool ok =
        add_entries(design, history, &candidates, &sets, &event) &&
        (!known || hem_pools_remove(design, happened->leader, known, candidates.n, &event)) &&
        close_event(design, event);
    return ok ? HEM_OK : hem_no_memory(error);
}

int hem_members_add_step(hem_design *design, hem_history *history, size_t step, hem_error *error)
{
    HEM_TRY(hem_history_seek(history, step, error));
    const hem_events *events = hem_history_setting_of(history)->events;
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
    free(builder->named.at);
    hem_pools_free(&builder->pools);
    *builder = (hem_members_builder){0};
}
