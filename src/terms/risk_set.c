#include "terms/risk_set.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int by_time(const void *first, const void *second)
{
    const hem_node_time *a = first, *b = second;
    return a->time != b->time ? (a->time < b->time ? -1 : 1) : a->node - b->node;
}

static void schedule(hem_risk_set *risk_set, int32_t node, double joined, double left)
{
    if (!hem_allows(risk_set->allowed, node))
        return;
    risk_set->joins[risk_set->n_spells] = (hem_node_time){joined, node};
    risk_set->leaves[risk_set->n_spells++] = (hem_node_time){left, node};
}

static void schedule_all(hem_risk_set *risk_set)
{
    const hem_population *population = risk_set->population;
    for (size_t node = 0; node < population->n_nodes; node++)
        schedule(risk_set, (int32_t)node, population->joined[node], population->left[node]);
    for (size_t i = 0; i < population->n_gaps; i++) {
        const hem_absence *gap = population->gaps + i;
        schedule(risk_set, gap->node, gap->rejoined, gap->left);
    }
    qsort(risk_set->joins, risk_set->n_spells, sizeof *risk_set->joins, by_time);
    qsort(risk_set->leaves, risk_set->n_spells, sizeof *risk_set->leaves, by_time);
}

bool hem_risk_set_init(hem_risk_set *risk_set, const hem_population *population,
                       hem_direction direction, const bool *allowed, bool with_reversed,
                       hem_arena *arena)
{
    const size_t n = population->n_nodes;
    *risk_set = (hem_risk_set){
        .population = population,
        .direction = direction,
        .levels = hem_new(arena, population->n_attributes * n, int32_t),
        .dyads = hem_new(arena, population->n_dyad_attributes * n, hem_neighbours),
        .reversed = with_reversed
                        ? hem_new(arena, population->n_dyad_attributes * n, hem_neighbours)
                        : NULL,
        .allowed = allowed,
        .present = hem_new(arena, n, bool),
        .movers = hem_node_set_new(n, arena),
        .joins = hem_new(arena, n + population->n_gaps, hem_node_time),
        .leaves = hem_new(arena, n + population->n_gaps, hem_node_time),
    };
    if (arena->failed)
        return false;
    schedule_all(risk_set);
    return true;
}

static void reset_attributes(hem_risk_set *risk_set)
{
    const hem_population *population = risk_set->population;
    const size_t n = population->n_nodes;
    if (population->n_attributes > 0)
        memcpy(risk_set->levels, population->levels,
               population->n_attributes * n * sizeof(int32_t));
    hem_neighbours_clear(risk_set->dyads, population->n_dyad_attributes * n);
    hem_neighbours_clear(risk_set->reversed, population->n_dyad_attributes * n);
    risk_set->n_changes_done = risk_set->n_dyad_changes_done = 0;
}

static void reset_presence(hem_risk_set *risk_set)
{
    memset(risk_set->present, 0, risk_set->population->n_nodes * sizeof(bool));
    risk_set->n_joins_done = risk_set->n_leaves_done = risk_set->n_present = 0;
    risk_set->last_time = -INFINITY;
}

void hem_risk_set_reset(hem_risk_set *risk_set)
{
    reset_attributes(risk_set);
    reset_presence(risk_set);
}

void hem_risk_set_free(hem_risk_set *risk_set)
{
    if (!risk_set->population)
        return;
    const size_t n_lists = risk_set->population->n_dyad_attributes * risk_set->population->n_nodes;
    hem_neighbours_free(risk_set->dyads, n_lists);
    hem_neighbours_free(risk_set->reversed, n_lists);
}

bool hem_risk_set_change(hem_risk_set *risk_set, double time, hem_node_set *changed)
{
    const hem_population *population = risk_set->population;
    const size_t n = population->n_nodes;
    if ((risk_set->n_changes_done > 0 &&
         population->changes[risk_set->n_changes_done - 1].time > time) ||
        (risk_set->n_dyad_changes_done > 0 &&
         population->dyad_changes[risk_set->n_dyad_changes_done - 1].time > time)) {
        reset_attributes(risk_set);
        hem_node_set_fill(changed, n);
    }
    for (; risk_set->n_changes_done < population->n_changes; risk_set->n_changes_done++) {
        const hem_node_change *change = population->changes + risk_set->n_changes_done;
        if (change->time > time)
            break;
        const bool all = change->node == HEM_ALL_NODES;
        const size_t first = all ? 0 : (size_t)change->node, end = all ? n : first + 1;
        for (size_t node = first; node < end; node++) {
            risk_set->levels[(size_t)change->attribute * n + node] = change->level;
            hem_node_set_add(changed, (int32_t)node);
        }
    }

    const bool sends = risk_set->direction == HEM_TO_RECEIVERS;
    for (; risk_set->n_dyad_changes_done < population->n_dyad_changes;
         risk_set->n_dyad_changes_done++) {
        const hem_dyad_change *change = population->dyad_changes + risk_set->n_dyad_changes_done;
        if (change->time > time)
            break;
        const size_t first = (size_t)change->attribute * n;
        const int32_t leader = sends ? change->sender : change->receiver,
                      candidate = sends ? change->receiver : change->sender;
        if (!hem_neighbours_set(risk_set->dyads + first + leader, candidate, change->level + 1) ||
            (risk_set->reversed && !hem_neighbours_set(risk_set->reversed + first + candidate,
                                                       leader, change->level + 1)))
            return false;
    }
    return true;
}

static void move(hem_risk_set *risk_set, int32_t node, hem_node_set *changed)
{
    const bool present = hem_is_present(risk_set->population, node, risk_set->last_time);
    risk_set->n_present += (size_t)present - risk_set->present[node];
    risk_set->present[node] = present;
    hem_node_set_add(&risk_set->movers, node);
    hem_node_set_add(changed, node);
}

void hem_risk_set_at_time(hem_risk_set *risk_set, double time, hem_node_set *changed)
{
    if (time == risk_set->last_time)
        return;
    const size_t n = risk_set->n_spells;
    if ((risk_set->n_joins_done > 0 && risk_set->joins[risk_set->n_joins_done - 1].time > time) ||
        (risk_set->n_leaves_done > 0 &&
         risk_set->leaves[risk_set->n_leaves_done - 1].time >= time)) {
        reset_presence(risk_set);
        hem_node_set_fill(changed, risk_set->population->n_nodes);
    }
    risk_set->last_time = time;
    hem_node_set_clear(&risk_set->movers);
    while (risk_set->n_joins_done < n && risk_set->joins[risk_set->n_joins_done].time <= time)
        move(risk_set, risk_set->joins[risk_set->n_joins_done++].node, changed);
    while (risk_set->n_leaves_done < n && risk_set->leaves[risk_set->n_leaves_done].time < time)
        move(risk_set, risk_set->leaves[risk_set->n_leaves_done++].node, changed);
}

double hem_risk_set_next_change(const hem_risk_set *risk_set)
{
    const hem_population *population = risk_set->population;
    const double change = risk_set->n_changes_done < population->n_changes
                              ? population->changes[risk_set->n_changes_done].time
                              : INFINITY;
    return risk_set->n_joins_done < risk_set->n_spells
               ? fmin(change, risk_set->joins[risk_set->n_joins_done].time)
               : change;
}

double hem_risk_set_next_leaving(const hem_risk_set *risk_set)
{
    return risk_set->n_leaves_done < risk_set->n_spells
               ? risk_set->leaves[risk_set->n_leaves_done].time
               : INFINITY;
}
