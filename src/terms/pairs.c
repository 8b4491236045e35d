/* The atoms that read a pair. They are 0 for most candidates, so only the others are visited.
 * For the size part, the candidates are the sizes. */
#include <string.h>

#include "terms/history_private.h"

/* Where a candidate's value of a slot is kept. */
static double *pair_value(hem_history *history, int32_t candidate, size_t slot)
{
    hem_node_set_add(&history->known, candidate);
    return history->pair_values + (size_t)candidate * history->n_pair_slots + slot;
}

static void add_neighbours(hem_history *history, const hem_neighbours *list, double factor,
                           bool distinct, size_t slot)
{
    for (size_t i = 0; i < list->n; i++)
        *pair_value(history, list->at[i].node, slot) += distinct ? 1 : factor * list->at[i].weight;
}

static void follow_paths(hem_history *history, const hem_atom *atom, const hem_tally *tally,
                         size_t slot)
{
    const hem_term_kind *kind = atom->kind;
    hem_hop first = kind->path[0], second = kind->path[1];
    if (history->setting.direction == HEM_FROM_SENDERS) {
        const bool two = second != HEM_NO_HOP;
        first = hem_hop_reversed(kind->path[two]);
        second = hem_hop_reversed(kind->path[!two]);
    }
    const hem_neighbours *near = tally->neighbours[first] + history->leader;
    if (second == HEM_NO_HOP) {
        add_neighbours(history, near, tally->scale, atom->distinct, slot);
        return;
    }
    for (size_t i = 0; i < near->n; i++)
        add_neighbours(history, tally->neighbours[second] + near->at[i].node,
                       near->at[i].weight * tally->scale * tally->scale, atom->distinct, slot);
}

static void look_up_dyads(hem_history *history, const hem_atom *atom, size_t slot)
{
    const hem_neighbours *listed =
        (atom->reverse ? history->risk_set.reversed : history->risk_set.dyads) +
        (size_t)atom->attribute * history->n_nodes + history->leader;
    for (size_t i = 0; i < listed->n; i++)
        *pair_value(history, listed->at[i].node, slot) =
            atom->level_values[(size_t)listed->at[i].weight - 1];
}

static bool has_role(const hem_event *event, const int32_t *members, int32_t node, hem_role role)
{
    if (role == HEM_LEADER)
        return event->leader == node;
    for (int32_t i = 0; i < event->n_members; i++)
        if (members[i] == node)
            return true;
    return false;
}

static void recall_latest(hem_history *history, const hem_atom *atom, size_t slot)
{
    const hem_events *events = history->past;
    const size_t latest = history->latest[atom->kind->whose][history->leader];
    if (latest == 0 || history->times.at[latest - 1] + atom->memory.window <= history->now)
        return;
    const hem_step *step = events->steps.at + latest - 1;
    for (size_t e = step->first_event; e < step->first_event + step->n_events; e++) {
        const hem_event *event = events->events.at + e;
        const int32_t *members = events->members.at + event->first_member;
        if (!has_role(event, members, history->leader, atom->kind->whose))
            continue;
        if (atom->kind->part == HEM_SIZE)
            *pair_value(history, event->n_members, slot) = 1;
        else if (atom->kind->then == HEM_LEADER)
            *pair_value(history, event->leader, slot) = 1;
        for (int32_t i = 0; atom->kind->then == HEM_MEMBER && i < event->n_members; i++)
            *pair_value(history, members[i], slot) = 1;
    }
}

void hem_history_find_pairs(hem_history *history)
{
    for (size_t i = 0; i < history->known.n; i++)
        memset(pair_value(history, history->known.nodes[i], 0), 0,
               history->n_pair_slots * sizeof(double));
    hem_node_set_clear(&history->known);

    for (size_t i = 0; i < history->terms->atoms.n; i++) {
        const hem_atom *atom = history->terms->atoms.at + i;
        if (atom->kind->source == HEM_FROM_PATHS)
            follow_paths(history, atom, history->tally_of[i], history->slot_of[i]);
        else if (atom->kind->source == HEM_FROM_DYAD)
            look_up_dyads(history, atom, history->slot_of[i]);
        else if (atom->kind->source == HEM_FROM_LATEST)
            recall_latest(history, atom, history->slot_of[i]);
    }
}
