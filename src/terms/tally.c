#include "terms/tally.h"

#include <assert.h>
#include <math.h>
#include <string.h>

hem_tally hem_tally_new(const hem_atom *atom, hem_direction direction, size_t n_nodes,
                        const hem_gatherings *gatherings)
{
    return (hem_tally){.memory = atom->memory,
                       .type = atom->type,
                       .weighted = atom->weighted,
                       .faded = HEM_FADED * (atom->weighted ? fmin(atom->largest_weight, 1) : 1),
                       .keeps_ledger = atom->weighted && atom->memory.half_life == 0,
                       .ledger = hem_ledger_new(atom->largest_weight),
                       .direction = direction,
                       .n_nodes = n_nodes,
                       .gatherings = gatherings};
}

bool hem_tally_suits(const hem_tally *tally, const hem_atom *atom)
{
    return tally->memory.window == atom->memory.window &&
           tally->memory.half_life == atom->memory.half_life && tally->type == atom->type &&
           tally->weighted == atom->weighted;
}

void hem_tally_serve(hem_tally *tally, const hem_atom *atom, hem_arena *arena)
{
    const hem_term_kind *kind = atom->kind;
    if (kind->source == HEM_FROM_COUNT && atom->distinct) {
        hem_neighbours **partners = tally->neighbours + hem_partners_of(kind->count);
        *partners = *partners ? *partners : hem_new(arena, tally->n_nodes, hem_neighbours);
        tally->counts_partners = true;
    } else if (kind->source == HEM_FROM_COUNT && !tally->counts[kind->count])
        tally->counts[kind->count] = hem_new(arena, tally->n_nodes, double);
    for (size_t i = 0; i < 2 && kind->path[i] != HEM_NO_HOP; i++) {
        /* A path is walked from the leader, so backwards where the leader is the receiver. */
        const hem_hop hop =
            tally->direction == HEM_TO_RECEIVERS ? kind->path[i] : hem_hop_reversed(kind->path[i]);
        if (!tally->neighbours[hop])
            tally->neighbours[hop] = hem_new(arena, tally->n_nodes, hem_neighbours);
    }
}

/* The ledger's tables: one for each hop, one for each count, and one for the total. */
enum { FIRST_COUNT = HEM_N_HOPS, TOTAL = FIRST_COUNT + HEM_N_COUNTS };

static inline bool add_to(hem_tally *tally, int32_t table, int32_t node, double weight, double *sum)
{
    if (tally->keeps_ledger)
        return hem_ledger_add(&tally->ledger, (hem_account){table, node, 0}, weight, sum);
    *sum += weight;
    return true;
}

static inline bool count(hem_tally *tally, hem_count what, int32_t node, double weight,
                         hem_node_set *changed)
{
    if (tally->counts[what] || tally->counts_partners)
        hem_node_set_add(changed, node);
    return !tally->counts[what] ||
           add_to(tally, FIRST_COUNT + (int32_t)what, node, weight, tally->counts[what] + node);
}

static inline bool connect(hem_tally *tally, hem_hop hop, int32_t from, int32_t to, double weight)
{
    if (!tally->neighbours[hop])
        return true;
    if (!tally->keeps_ledger)
        return hem_neighbours_add(tally->neighbours[hop] + from, to, weight);
    double sum;
    return hem_ledger_add(&tally->ledger, (hem_account){(int32_t)hop, from, to}, weight, &sum) &&
           hem_neighbours_set(tally->neighbours[hop] + from, to, sum);
}

static bool add_event(hem_tally *tally, const hem_event *event, const int32_t *members,
                      double weight, hem_node_set *changed)
{
    const bool sends = tally->direction == HEM_TO_RECEIVERS;
    const hem_hop to_member = sends ? HEM_HOP_OUT : HEM_HOP_IN;
    if (!add_to(tally, TOTAL, 0, weight, &tally->total) ||
        !count(tally, sends ? HEM_SENT : HEM_RECEIVED, event->leader, weight, changed) ||
        !count(tally, HEM_SET_SIZES, event->leader, weight * event->n_members, changed))
        return false;
    for (int32_t i = 0; i < event->n_members; i++) {
        if (!count(tally, sends ? HEM_RECEIVED : HEM_SENT, members[i], weight, changed) ||
            !connect(tally, to_member, event->leader, members[i], weight) ||
            !connect(tally, hem_hop_reversed(to_member), members[i], event->leader, weight))
            return false;
        for (int32_t j = 0; tally->neighbours[HEM_HOP_ACROSS] && j < event->n_members; j++)
            if (j != i && !connect(tally, HEM_HOP_ACROSS, members[i], members[j], weight))
                return false;
    }
    return true;
}

static bool add_whole_set(hem_tally *tally, const hem_event *event, size_t number, double weight)
{
    if (!connect(tally, HEM_HOP_SIZE, event->leader, event->n_members, weight))
        return false;
    if (event->n_members < 2 ||
        (!tally->neighbours[HEM_HOP_LED] && !tally->neighbours[HEM_HOP_AMONG]))
        return true;
    const int32_t gathering = tally->gatherings->of_event.at[number];
    size_t n;
    const int32_t *people = hem_gathering_people(tally->gatherings, gathering, &n);
    bool ok = connect(tally, HEM_HOP_LED, event->leader, gathering, weight);
    for (size_t i = 0; ok && i < n; i++)
        ok = connect(tally, HEM_HOP_AMONG, people[i], gathering, weight);
    return ok;
}

static bool add_step(hem_tally *tally, const hem_events *events, size_t step, double factor,
                     hem_node_set *changed)
{
    const hem_step *at = events->steps.at + step;
    for (size_t e = at->first_event; e < at->first_event + at->n_events; e++) {
        const hem_event *event = events->events.at + e;
        if (tally->type != HEM_ANY_TYPE && events->marks.at[e].type != tally->type)
            continue;
        const double weight = tally->weighted ? factor * events->marks.at[e].weight : factor;
        if (!add_event(tally, event, events->members.at + event->first_member, weight, changed) ||
            !add_whole_set(tally, event, e, weight))
            return false;
    }
    return true;
}

static void fade_neighbours(hem_neighbours *list, double factor, double faded)
{
    size_t kept = 0;
    for (size_t i = 0; i < list->n; i++) {
        list->at[i].weight *= factor;
        if (fabs(list->at[i].weight) >= faded)
            list->at[kept++] = list->at[i];
    }
    list->n = kept;
}

static void fade(hem_tally *tally, double factor, hem_node_set *changed)
{
    tally->total *= factor;
    for (size_t node = 0; node < tally->n_nodes; node++) {
        for (int what = 0; what < HEM_N_COUNTS; what++) {
            double *counts = tally->counts[what];
            if (counts && counts[node] != 0) {
                counts[node] =
                    fabs(counts[node]) * factor < tally->faded ? 0 : counts[node] * factor;
                hem_node_set_add(changed, (int32_t)node);
            }
        }
        for (int hop = 0; hop < HEM_N_HOPS; hop++)
            if (tally->neighbours[hop])
                fade_neighbours(tally->neighbours[hop] + node, factor, tally->faded);
    }
}

double hem_tally_next_change(const hem_tally *tally, hem_past_steps past)
{
    return tally->oldest < past.n ? past.times[tally->oldest] + tally->memory.window : INFINITY;
}

bool hem_tally_move(hem_tally *tally, hem_past_steps past, double now, hem_node_set *changed)
{
    if (tally->memory.half_life > 0) {
        tally->scale = exp2((tally->reference - now) / tally->memory.half_life);
        return true;
    }
    while (hem_tally_next_change(tally, past) <= now)
        if (!add_step(tally, past.events, tally->oldest++, -1, changed))
            return false;
    while (tally->oldest > 0 && past.times[tally->oldest - 1] + tally->memory.window > now)
        if (!add_step(tally, past.events, --tally->oldest, 1, changed))
            return false;
    return true;
}

bool hem_tally_absorb(hem_tally *tally, hem_past_steps past, hem_node_set *changed)
{
    const hem_events *events = past.events;
    const size_t step = --past.n;
    const double now = past.times[step];
    if (tally->memory.half_life == 0)
        return hem_tally_move(tally, past, now, changed) &&
               add_step(tally, events, step, 1, changed);

    double half_lives = (now - tally->reference) / tally->memory.half_life;
    if (half_lives > HEM_REBASE_AFTER) {
        fade(tally, exp2(-half_lives), changed);
        tally->reference = now;
        half_lives = 0;
    }
    tally->scale = exp2(-half_lives);
    return add_step(tally, events, step, exp2(half_lives), changed);
}

bool hem_tally_retract(hem_tally *tally, hem_past_steps past, hem_node_set *changed)
{
    assert(tally->memory.half_life == 0);
    if (tally->oldest < past.n)
        return add_step(tally, past.events, past.n - 1, -1, changed);
    tally->oldest--;
    return true;
}

void hem_tally_reset(hem_tally *tally)
{
    hem_ledger_reset(&tally->ledger);
    for (int what = 0; what < HEM_N_COUNTS; what++)
        if (tally->counts[what])
            memset(tally->counts[what], 0, tally->n_nodes * sizeof(double));
    for (int hop = 0; hop < HEM_N_HOPS; hop++)
        hem_neighbours_clear(tally->neighbours[hop], tally->n_nodes);
    tally->total = 0;
    tally->scale = 1;
    tally->reference = -INFINITY;
    tally->oldest = 0;
}

void hem_tally_free(hem_tally *tally)
{
    hem_ledger_free(&tally->ledger);
    for (int hop = 0; hop < HEM_N_HOPS; hop++)
        hem_neighbours_free(tally->neighbours[hop], tally->n_nodes);
}
