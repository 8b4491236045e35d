#include "terms/history.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "terms/history_private.h"

static const hem_tally *tally_for(hem_history *history, const hem_atom *atom)
{
    hem_tally *tally = history->tallies;
    while (tally < history->tallies + history->n_tallies && !hem_tally_suits(tally, atom))
        tally++;
    if (tally == history->tallies + history->n_tallies) {
        *tally =
            hem_tally_new(atom, history->setting.direction, history->n_nodes, &history->gatherings);
        history->n_tallies++;
    }
    hem_tally_serve(tally, atom, &history->arena);
    return tally;
}

/* Gives each atom its tally and its slot, and returns the width of a signature. */
static size_t place_atoms(hem_history *history)
{
    size_t width = 0;
    for (size_t i = 0; i < history->terms->atoms.n; i++) {
        const hem_atom *atom = history->terms->atoms.at + i;
        if (hem_is_count(atom->kind))
            history->tally_of[i] = tally_for(history, atom);
        size_t *const counters[] = {[HEM_OF_CANDIDATE] = &width,
                                    [HEM_OF_PAIR] = &history->n_pair_slots,
                                    [HEM_OF_SET] = &history->n_set_slots};
        if (counters[atom->scope])
            history->slot_of[i] = (*counters[atom->scope])++;
        if (hem_reads_calendar(atom->kind) && history->calendar_period != HEM_HOUR)
            history->calendar_period = hem_reads_hour(atom->kind) ? HEM_HOUR : HEM_DAY;
        history->reads_previous_step |= atom->kind->source == HEM_FROM_PREVIOUS_STEP;
    }
    return width;
}

static void find_counts_in_any(hem_history *history)
{
    const hem_terms *terms = history->terms;
    const int32_t *operations = terms->operations.at;
    for (size_t i = 0; i < terms->atoms.n; i++)
        history->in_any[i] = terms->atoms.at[i].memory.half_life == 0;
    for (size_t i = 0; i < terms->operations.n; i++)
        if (operations[i] >= 0 && (i + 1 == terms->operations.n || operations[i + 1] != HEM_ANY))
            history->in_any[operations[i]] = false;
}

static bool init(hem_history *history)
{
    const hem_history_setting *setting = &history->setting;
    const hem_terms *terms = history->terms = setting->terms;
    hem_arena *arena = &history->arena;
    const size_t n = history->n_nodes = setting->population->n_nodes, n_atoms = terms->atoms.n;
    history->past = setting->background->steps.n > 0 ? &history->merged : setting->events;
    history->tallies = hem_new(arena, n_atoms, hem_tally);
    history->tally_of = hem_new(arena, n_atoms, const hem_tally *);
    history->slot_of = hem_new(arena, n_atoms, size_t);
    history->in_any = hem_new(arena, n_atoms, bool);
    history->in_key = hem_new(arena, n_atoms, bool);
    bool with_reversed = false;
    for (size_t i = 0; i < n_atoms; i++)
        with_reversed |= terms->atoms.at[i].reverse;
    const hem_population *population = setting->population;
    const bool *allowed =
        terms->part == HEM_TIMING ? population->may_lead : population->may_be_member;
    if (!hem_risk_set_init(&history->risk_set, population, setting->direction, allowed,
                           with_reversed, arena))
        return false;
    find_counts_in_any(history);
    hem_history_find_key_atoms(history);
    history->partition = hem_classes_new(n, place_atoms(history), arena);
    history->latest[HEM_LEADER] = hem_new(arena, n, size_t);
    history->latest[HEM_MEMBER] = hem_new(arena, n, size_t);
    history->changed = hem_node_set_new(n, arena);
    history->known = hem_node_set_new(n, arena);
    history->pair_values = hem_new(arena, history->n_pair_slots * n, double);
    history->row_of_known = hem_new(arena, n, int32_t);
    history->plan = (hem_row_plan){.nodes = hem_new(arena, n, int32_t),
                                   .classes = hem_new(arena, n, uint32_t),
                                   .places = hem_new(arena, n, uint32_t)};
    history->kept =
        (hem_kept_rows){0, hem_new(arena, n, uint32_t), hem_new(arena, n_atoms, double)};
    history->row_counts = hem_new(arena, n, uint32_t);
    history->signature = hem_new(arena, n_atoms + 1, double);
    history->atom_values = hem_new(arena, n_atoms, double);
    history->leader_values = hem_new(arena, n_atoms, double);
    history->last_shared = hem_new(arena, n_atoms, double);
    history->mixed = hem_new(arena, n_atoms, bool);
    history->shared_row = hem_new(arena, terms->sections[HEM_SHARED].width, double);
    const hem_section *own = terms->sections + HEM_OWN;
    for (size_t column = 0; column < own->width && !arena->failed; column++) {
        size_t next = 0;
        for (const hem_atom *atom; (atom = hem_term_next_atom(terms, own->columns[column], &next));)
            history->mixed[atom - terms->atoms.at] = atom->scope == HEM_OF_LEADER;
    }
    return !arena->failed;
}

int hem_history_new(hem_history **history, hem_history_setting setting, hem_error *error)
{
    *history = calloc(1, sizeof **history);
    if (!*history)
        return hem_no_memory(error);
    (*history)->setting = setting;
    if (!init(*history)) {
        hem_history_free(*history);
        *history = NULL;
        return hem_no_memory(error);
    }
    hem_history_reset(*history);
    return HEM_OK;
}

void hem_history_free(hem_history *history)
{
    if (!history)
        return;
    for (size_t i = 0; i < history->n_tallies; i++)
        hem_tally_free(history->tallies + i);
    hem_classes_free(&history->partition);
    hem_gatherings_free(&history->gatherings);
    free(history->sets.counts.at);
    free(history->sets.members.at);
    free(history->sets.rows.at);
    hem_events_free(&history->merged);
    free(history->times.at);
    free(history->row_values.at);
    free(history->columns.at);
    hem_risk_set_free(&history->risk_set);
    hem_arena_free(&history->arena);
    free(history);
}

const hem_history_setting *hem_history_setting_of(const hem_history *history)
{
    return &history->setting;
}

void hem_history_forget_classes(hem_history *history)
{
    history->kept.n = 0;
    hem_classes_clear(&history->partition);
    hem_node_set_clear(&history->changed);
    hem_node_set_fill(&history->changed, history->n_nodes);
}

void hem_history_reset(hem_history *history)
{
    history->times.n = history->n_absorbed = history->n_recalled = history->n_settled = 0;
    hem_events_truncate(&history->merged, 0);
    hem_risk_set_reset(&history->risk_set);
    hem_gatherings_reset(&history->gatherings);
    for (size_t i = 0; i < history->n_tallies; i++)
        hem_tally_reset(history->tallies + i);
    memset(history->latest[HEM_LEADER], 0, history->n_nodes * sizeof(size_t));
    memset(history->latest[HEM_MEMBER], 0, history->n_nodes * sizeof(size_t));
    hem_history_forget_classes(history);
}

static void note_role(hem_history *history, hem_role role, int32_t node, size_t step)
{
    history->latest[role][node] = step + 1;
    if (history->reads_previous_step)
        hem_node_set_add(&history->changed, node);
}

static void note_roles(hem_history *history, size_t step)
{
    const hem_events *events = history->past;
    const hem_step *at = events->steps.at + step;
    for (size_t e = at->first_event; e < at->first_event + at->n_events; e++) {
        const hem_event *event = events->events.at + e;
        note_role(history, HEM_LEADER, event->leader, step);
        for (size_t i = 0; i < (size_t)event->n_members; i++)
            note_role(history, HEM_MEMBER, events->members.at[event->first_member + i], step);
    }
}

/* Takes in the next step of the past. */
static bool take_in(hem_history *history)
{
    const hem_events *events = history->past;
    const hem_calendar_cells *cells = &history->setting.cells;
    const size_t step = history->times.n;
    note_roles(history, step);
    bool ok =
        hem_push(&history->times,
                 hem_cells_place(cells, events->steps.at[step].time) + cells->length) &&
        (history->n_set_slots == 0 || hem_gatherings_absorb(&history->gatherings, events, step));
    for (size_t i = 0; ok && i < history->n_tallies; i++)
        ok = hem_tally_absorb(history->tallies + i, hem_history_past(history), &history->changed);
    return ok;
}

/* Only timing goes back in time, and under the continuous clock it keeps nothing but windows. */
static bool retract(hem_history *history)
{
    assert(history->terms->part == HEM_TIMING);
    for (size_t i = 0; i < history->n_tallies; i++)
        if (!hem_tally_retract(history->tallies + i, hem_history_past(history), &history->changed))
            return false;
    hem_events_truncate(&history->merged, --history->times.n);
    history->n_recalled--;
    return true;
}

/* Makes the steps that follow the last one absorbed those of the background before `time`. */
static bool recall(hem_history *history, double time)
{
    bool ok = true;
    while (ok && history->times.n > history->n_settled &&
           history->merged.steps.at[history->times.n - 1].time >= time)
        ok = retract(history);
    while (ok && hem_history_next_background(history) < time)
        ok = hem_events_copy_step(&history->merged, history->setting.background,
                                  history->n_recalled++) &&
             take_in(history);
    return ok;
}

/* Copies a step to the past, after the background before it and with that of its own time. */
static bool merge(hem_history *history, size_t step)
{
    const hem_events *events = history->setting.events, *background = history->setting.background;
    const double time = events->steps.at[step].time;
    if (!recall(history, time) || !hem_events_copy_step(&history->merged, events, step))
        return false;
    if (hem_history_next_background(history) > time)
        return true;
    const hem_step *tied = background->steps.at + history->n_recalled++;
    return hem_events_copy(&history->merged, background, tied->first_event, tied->n_events);
}

static bool absorb_next(hem_history *history)
{
    const size_t step = history->n_absorbed++;
    const bool ok = (history->past != &history->merged || merge(history, step)) && take_in(history);
    history->n_settled = history->times.n;
    return ok;
}

static int read_risk_set_at(hem_history *history, double place, hem_error *error)
{
    history->now = place;
    const double time = hem_cells_time(&history->setting.cells, place);
    return hem_risk_set_change(&history->risk_set, time, &history->changed) ? HEM_OK
                                                                            : hem_no_memory(error);
}

int hem_history_absorb(hem_history *history, size_t step, hem_error *error)
{
    assert(step >= 1 && step <= history->setting.events->steps.n);
    if (history->n_absorbed >= step)
        return HEM_OK;
    /* Clear just_sent and just_received for the previous step's nodes. */
    if (history->reads_previous_step && history->times.n > 0)
        note_roles(history, history->times.n - 1);
    while (history->n_absorbed < step)
        if (!absorb_next(history))
            return hem_no_memory(error);
    return read_risk_set_at(history, hem_history_start(history), error);
}

double hem_history_start(const hem_history *history)
{
    return history->times.at[history->n_settled - 1];
}

int hem_history_move(hem_history *history, double place, double time, hem_error *error)
{
    assert(place >= hem_history_start(history));
    if (!recall(history, time))
        return hem_no_memory(error);
    for (size_t i = 0; i < history->n_tallies; i++)
        if (!hem_tally_move(history->tallies + i, hem_history_past(history), place,
                            &history->changed))
            return hem_no_memory(error);
    return read_risk_set_at(history, place, error);
}

int hem_history_at_event(hem_history *history, double time, hem_error *error)
{
    const hem_calendar_cells *cells = &history->setting.cells;
    if (history->terms->continuous || cells->length > 0)
        HEM_TRY(hem_history_move(history, hem_cells_place(cells, time), time, error));
    hem_risk_set_at_time(&history->risk_set, time, &history->changed);
    return HEM_OK;
}

int hem_history_seek(hem_history *history, size_t step, hem_error *error)
{
    HEM_TRY(hem_history_absorb(history, step, error));
    return hem_history_at_event(history, history->setting.events->steps.at[step].time, error);
}

int hem_history_skip_to(hem_history *history, size_t step, hem_error *error)
{
    HEM_TRY(hem_history_seek(history, step - 1, error));
    hem_history_forget_classes(history);
    return HEM_OK;
}

bool hem_history_present(const hem_history *history, int32_t node)
{
    return history->risk_set.present[node];
}

const int32_t *hem_history_movers(const hem_history *history, size_t *n)
{
    *n = history->risk_set.movers.n;
    return history->risk_set.movers.nodes;
}
