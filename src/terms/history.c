#include "terms/history.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "terms/state.h"

static const hem_tally *tally_for(hem_history *history, const hem_atom *atom)
{
    hem_tally *tally = history->tallies;
    while (tally < history->tallies + history->n_tallies &&
           (tally->memory.window != atom->memory.window ||
            tally->memory.half_life != atom->memory.half_life))
        tally++;
    if (tally == history->tallies + history->n_tallies) {
        *tally = (hem_tally){.memory = atom->memory,
                             .direction = history->setting.direction,
                             .n_nodes = history->n_nodes,
                             .gatherings = &history->gatherings};
        history->n_tallies++;
    }
    hem_tally_serve(tally, atom->kind, &history->arena);
    return tally;
}

/* Gives each atom its tally and its slot, and returns the width of a signature. */
static size_t place_atoms(hem_history *history)
{
    size_t width = 0;
    for (size_t i = 0; i < history->terms->atoms.n; i++) {
        const hem_atom *atom = history->terms->atoms.at + i;
        if (atom->kind->source == HEM_FROM_COUNT || atom->kind->path[0] != HEM_NO_HOP)
            history->tally_of[i] = tally_for(history, atom);
        size_t *const counters[] = {[HEM_OF_CANDIDATE] = &width,
                                    [HEM_OF_PAIR] = &history->n_pair_slots,
                                    [HEM_OF_SET] = &history->n_set_slots};
        if (counters[atom->scope])
            history->slot_of[i] = (*counters[atom->scope])++;
        history->reads_previous_step |= atom->kind->source == HEM_FROM_PREVIOUS_STEP;
    }
    return width;
}

static bool init(hem_history *history)
{
    const hem_history_setting *setting = &history->setting;
    const hem_terms *terms = history->terms = setting->terms;
    hem_arena *arena = &history->arena;
    const size_t n = history->n_nodes = setting->population->n_nodes, n_atoms = terms->atoms.n;
    history->tallies = hem_new(arena, hem_tally, n_atoms);
    history->tally_of = hem_new(arena, const hem_tally *, n_atoms);
    history->slot_of = hem_new(arena, size_t, n_atoms);
    if (!hem_census_init(&history->census, setting->population, setting->direction, arena))
        return false;
    history->partition = hem_classes_new(n, place_atoms(history), arena);
    history->latest[HEM_LEADER] = hem_new(arena, size_t, n);
    history->latest[HEM_MEMBER] = hem_new(arena, size_t, n);
    history->changed = hem_node_set_new(n, arena);
    history->known = hem_node_set_new(n, arena);
    history->pair_values = hem_new(arena, double, (history->n_pair_slots * n));
    history->row_of_known = hem_new(arena, int32_t, n);
    history->signature = hem_new(arena, double, n_atoms + 1);
    history->atom_values = hem_new(arena, double, n_atoms);
    history->leader_values = hem_new(arena, double, n_atoms);
    history->shared_row = hem_new(arena, double, terms->sections[HEM_SHARED].width);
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
    free(history->row_values.at);
    free(history->row_counts.at);
    hem_census_free(&history->census);
    hem_arena_free(&history->arena);
    free(history);
}

const hem_history_setting *hem_history_about(const hem_history *history)
{
    return &history->setting;
}

void hem_history_reset(hem_history *history)
{
    history->n_absorbed = 0;
    hem_census_reset(&history->census);
    hem_gatherings_reset(&history->gatherings);
    for (size_t i = 0; i < history->n_tallies; i++)
        hem_tally_reset(history->tallies + i);
    memset(history->latest[HEM_LEADER], 0, history->n_nodes * sizeof(size_t));
    memset(history->latest[HEM_MEMBER], 0, history->n_nodes * sizeof(size_t));
    hem_classes_clear(&history->partition);
    hem_node_set_clear(&history->changed);
    hem_node_set_fill(&history->changed, history->n_nodes);
}

static void note_role(hem_history *history, hem_role role, int32_t node, size_t step)
{
    history->latest[role][node] = step + 1;
    if (history->reads_previous_step)
        hem_node_set_add(&history->changed, node);
}

static void note_roles(hem_history *history, size_t step)
{
    const hem_events *events = history->setting.events;
    const hem_step *at = events->steps.at + step;
    for (size_t e = at->first_event; e < at->first_event + at->n_events; e++) {
        const hem_event *event = events->events.at + e;
        note_role(history, HEM_LEADER, event->leader, step);
        for (size_t i = 0; i < (size_t)event->n_members; i++)
            note_role(history, HEM_MEMBER, events->members.at[event->first_member + i], step);
    }
}

int hem_history_absorb(hem_history *history, size_t step, hem_error *error)
{
    const hem_events *events = history->setting.events;
    assert(step >= 1 && step <= events->steps.n);
    if (history->n_absorbed >= step)
        return HEM_OK;
    /* Clear just_sent and just_received for the previous step's nodes. */
    if (history->reads_previous_step && history->n_absorbed > 0)
        note_roles(history, history->n_absorbed - 1);
    for (; history->n_absorbed < step; history->n_absorbed++) {
        note_roles(history, history->n_absorbed);
        if (history->n_set_slots > 0 &&
            !hem_gatherings_absorb(&history->gatherings, events, history->n_absorbed))
            return hem_no_memory(error);
        for (size_t i = 0; i < history->n_tallies; i++)
            if (!hem_tally_absorb(history->tallies + i, events, history->n_absorbed,
                                  &history->changed))
                return hem_no_memory(error);
    }
    history->now = events->steps.at[step - 1].time;
    if (!hem_census_change(&history->census, history->now, &history->changed))
        return hem_no_memory(error);
    return HEM_OK;
}

void hem_history_meet(hem_history *history, double time)
{
    hem_census_meet(&history->census, time, &history->changed);
}

int hem_history_seek(hem_history *history, size_t step, hem_error *error)
{
    HEM_TRY(hem_history_absorb(history, step, error));
    hem_history_meet(history, history->setting.events->steps.at[step].time);
    return HEM_OK;
}

bool hem_history_present(const hem_history *history, int32_t node)
{
    return history->census.present[node];
}

const int32_t *hem_history_movers(const hem_history *history, size_t *n)
{
    *n = history->census.movers.n;
    return history->census.movers.nodes;
}
