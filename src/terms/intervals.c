/* Reads the timing terms as time passes, one interval without a change at a time. */
#include <assert.h>
#include <math.h>

#include "terms/history_private.h"

/* The first place at which something that holds from a time on is in force. */
static double first_place_from(const hem_calendar_cells *cells, double time)
{
    const double place = hem_cells_place(cells, time);
    return hem_cells_time(cells, place) < time ? place + cells->length : place;
}

static double next_change(const hem_history *history, double time)
{
    const hem_calendar_cells *cells = &history->setting.cells;
    double change = hem_risk_set_next_change(&history->risk_set);
    if (history->calendar_period > 0)
        change = fmin(change, hem_zone_next_turn(cells->zone, time, history->calendar_period));
    double next =
        fmin(first_place_from(cells, change),
             hem_cells_place(cells, hem_risk_set_next_leaving(&history->risk_set)) + cells->length);
    next = fmin(next, hem_cells_place(cells, hem_history_next_background(history)) + cells->length);
    for (size_t i = 0; i < history->n_tallies; i++)
        next = fmin(next, hem_tally_next_change(history->tallies + i, hem_history_past(history)));
    return next;
}

int hem_history_advance_to(hem_history *history, double place, double *next, hem_error *error)
{
    const hem_calendar_cells *cells = &history->setting.cells;
    assert(history->terms->continuous);
    /* A node is present at its last time, and not in the interval that begins there. An event of
     * the background is in the past of that interval. */
    const double time = hem_cells_time(cells, place),
                 within = cells->length > 0 ? time : nextafter(time, INFINITY);
    HEM_TRY(hem_history_move(history, place, within, error));
    hem_risk_set_at_time(&history->risk_set, within, &history->changed);
    *next = fmax(next_change(history, time),
                 cells->length > 0 ? place + cells->length : nextafter(place, INFINITY));
    return HEM_OK;
}

int hem_history_changed_nodes(hem_history *history, hem_changed_nodes *changes, hem_error *error)
{
    hem_history_read_shared(history);
    for (size_t i = 0; i < history->terms->atoms.n; i++) {
        if (history->mixed[i] && history->last_shared[i] != history->atom_values[i])
            hem_node_set_fill(&history->changed, history->n_nodes);
        history->last_shared[i] = history->atom_values[i];
    }
    *changes = (hem_changed_nodes){history->shared_row, history->changed.n, history->changed.nodes};
    hem_node_set_clear(&history->changed);
    return hem_history_read_section(history, HEM_SHARED, history->shared_row, error);
}

int hem_history_node_row(hem_history *history, int32_t node, double *row, hem_error *error)
{
    for (size_t i = 0; i < history->terms->atoms.n; i++)
        if (history->terms->atoms.at[i].scope == HEM_OF_CANDIDATE)
            history->atom_values[i] = hem_history_node_value(history, i, node);
    return hem_history_read_section(history, HEM_OWN, row, error);
}
