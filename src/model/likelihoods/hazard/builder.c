#include <math.h>
#include <stdlib.h>

#include "model/likelihoods/hazard/design.h"

/* A chunk is closed once it has this many segments, or intervals beyond a few for each node. It
 * repeats every node, so among very many it has a few segments for each. */
enum { CHUNK_SIZE = 6144, INTERVALS_A_NODE = 4, SEGMENTS_A_NODE = 3 };

static size_t n_nodes(const hem_hazard_design *design)
{
    return design->head.model->log->population.n_nodes;
}

static void open_chunk(hem_hazard_design *design)
{
    hem_hazard_builder *builder = &design->builder;
    builder->open = (hem_hazard_chunk){.first_row = hem_packed_count(&design->rows),
                                       .first_shared = hem_packed_count(&design->shared),
                                       .first_segment = design->segments.n,
                                       .first_interval = design->intervals.n};
    hem_rowset_clear(&builder->rows);
    hem_rowset_clear(&builder->shared);
    builder->is_fresh = builder->has_boundary = true;
    for (size_t node = 0; node < n_nodes(design); node++)
        builder->running.at[node].row = HEM_NO_ROW;
}

bool hem_hazard_begin(hem_design *head)
{
    hem_hazard_design *design = (hem_hazard_design *)head;
    hem_hazard_builder *builder = &design->builder;
    builder->rows.width = head->terms->sections[HEM_OWN].width;
    builder->shared.width = head->terms->sections[HEM_SHARED].width;
    if (!hem_reserve(&builder->running, n_nodes(design)) ||
        !hem_reserve(&builder->row, builder->rows.width + 1) ||
        !hem_reserve(&design->intervals, 1) || !hem_append(&design->n_events, NULL, 1))
        return false;
    open_chunk(design);
    return true;
}

/* Ends the node's interval, unless it goes on with that row. */
static bool turn_to(hem_hazard_design *design, size_t node, uint32_t row)
{
    hem_hazard_builder *builder = &design->builder;
    hem_interval *running = builder->running.at + node;
    if (running->row == row)
        return true;
    running->end = (uint32_t)builder->open.n_segments;
    if (running->row != HEM_NO_ROW && running->end > running->first) {
        builder->open.n_intervals++;
        if (!hem_push(&design->intervals, *running))
            return false;
    }
    *running = (hem_interval){row, running->end, 0};
    builder->has_boundary = true;
    return true;
}

static bool close_chunk(hem_hazard_design *design)
{
    hem_hazard_builder *builder = &design->builder;
    bool ok = true;
    for (size_t node = 0; ok && node < n_nodes(design); node++)
        ok = turn_to(design, node, HEM_NO_ROW);
    builder->open.n_rows = builder->rows.n;
    builder->open.n_shared = builder->shared.n;
    const hem_section *sections = design->head.terms->sections;
    if (!ok ||
        !hem_pack_rows(&design->rows, sections + HEM_OWN, builder->rows.values.at, NULL,
                       builder->rows.n) ||
        !hem_pack_rows(&design->shared, sections + HEM_SHARED, builder->shared.values.at, NULL,
                       builder->shared.n) ||
        !hem_push(&design->chunks, builder->open))
        return false;
    open_chunk(design);
    return true;
}

/* Brings the nodes' intervals up to date with the history, and gives the row that they share. */
static int catch_up(hem_hazard_design *design, hem_history *history, const double **shared,
                    hem_error *error)
{
    hem_hazard_builder *builder = &design->builder;
    hem_changed_nodes changes;
    HEM_TRY(hem_history_changed_nodes(history, &changes, error));
    for (size_t i = 0; i < (builder->is_fresh ? n_nodes(design) : changes.n_changed); i++) {
        const int32_t node = builder->is_fresh ? (int32_t)i : changes.changed[i];
        uint32_t row = HEM_NO_ROW;
        if (hem_history_present(history, node)) {
            HEM_TRY(hem_history_node_row(history, node, builder->row.at, error));
            if (!hem_rowset_add(&builder->rows, builder->row.at, &row))
                return hem_no_memory(error);
        }
        if (!turn_to(design, (size_t)node, row))
            return hem_no_memory(error);
    }
    builder->is_fresh = false;
    *shared = changes.shared;
    return HEM_OK;
}

/* The history stands at its start. The length is in microseconds. */
static int add_segment(hem_hazard_design *design, hem_history *history, double length,
                       hem_error *error)
{
    hem_hazard_builder *builder = &design->builder;
    const hem_hazard_chunk *chunk = &builder->open;
    if ((chunk->n_segments >= hem_larger(CHUNK_SIZE, SEGMENTS_A_NODE * n_nodes(design)) ||
         chunk->n_intervals >= CHUNK_SIZE + INTERVALS_A_NODE * n_nodes(design)) &&
        !close_chunk(design))
        return hem_no_memory(error);
    const double *shared;
    uint32_t row;
    HEM_TRY(catch_up(design, history, &shared, error));
    if (!hem_rowset_add(&builder->shared, shared, &row))
        return hem_no_memory(error);
    if (builder->has_boundary || design->segments.at[design->segments.n - 1].row != row) {
        builder->open.n_segments++;
        if (!hem_push(&design->segments, (hem_segment){0, row}))
            return hem_no_memory(error);
    }
    design->segments.at[design->segments.n - 1].length += length / design->head.model->unit;
    builder->has_boundary = false;
    return HEM_OK;
}

/* The log rates of the step's leaders. With a resolution, each one's count is Poisson. */
static int add_leads(hem_hazard_design *design, hem_history *history, const hem_step *step,
                     hem_error *error)
{
    hem_design *head = &design->head;
    const hem_event *events =
        hem_history_setting_of(history)->events->events.at + step->first_event;
    const double cell = head->model->cells.length / head->model->unit, *shared;
    HEM_TRY(catch_up(design, history, &shared, error));
    hem_design_add_linear(head, HEM_SHARED, shared, -(double)step->n_events);
    for (size_t e = 0, count = 0; e < step->n_events; e++) {
        HEM_TRY(hem_history_node_row(history, events[e].leader, design->builder.row.at, error));
        hem_design_add_linear(head, HEM_OWN, design->builder.row.at, -1);
        count = e > 0 && events[e].leader == events[e - 1].leader ? count + 1 : 1;
        if (cell > 0)
            hem_design_add_constant(head, log(cell / (double)count));
    }
    *design->n_events.at += (double)step->n_events;
    return HEM_OK;
}

int hem_hazard_add_step(hem_design *head, hem_history *history, size_t step, hem_error *error)
{
    hem_hazard_design *design = (hem_hazard_design *)head;
    const hem_calendar_cells *cells = &head->model->cells;
    const hem_step *at = hem_history_setting_of(history)->events->steps.at + step;
    HEM_TRY(hem_history_absorb(history, step, error));
    const double start = hem_history_start(history),
                 end = hem_cells_place(cells, at->time) + cells->length;
    double place = start;
    do {
        double next;
        HEM_TRY(hem_history_advance_to(history, place, &next, error));
        /* A simulated increment is exact even where the difference of its times has vanished. */
        const bool is_whole = place == start && next >= end && cells->length == 0;
        HEM_TRY(add_segment(design, history,
                            is_whole ? exp(at->log_increment) : fmin(next, end) - place, error));
        place = next;
    } while (place < end);
    HEM_TRY(hem_history_at_event(history, at->time, error));
    return add_leads(design, history, at, error);
}

bool hem_hazard_end(hem_design *head)
{
    hem_hazard_design *design = (hem_hazard_design *)head;
    return design->builder.open.n_segments == 0 || close_chunk(design);
}

void hem_hazard_free_builder(hem_design *design)
{
    hem_hazard_builder *builder = &((hem_hazard_design *)design)->builder;
    hem_rowset_free(&builder->rows);
    hem_rowset_free(&builder->shared);
    free(builder->running.at);
    free(builder->row.at);
    *builder = (hem_hazard_builder){0};
}
