#include "terms/risk_set.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int by_time(const void *first, const void *second)
{
    const hem_node_time *a = first, *b = second;
    return a->time != b->time ? (a->time < b->time ? -1 : 1) : a->node - b->node;
}

static void schedule(hem_census *census, int32_t node, double joined, double left)
{
    if (!hem_allows(census->allowed, node))
        return;
    census->joins[census->n_spells] = (hem_node_time){joined, node};
    census->leaves[census->n_spells++] = (hem_node_time){left, node};
}

static void schedule_all(hem_census *census)
{
    const hem_population *population = census->population;
    for (size_t node = 0; node < population->n_nodes; node++)
        schedule(census, (int32_t)node, population->joined[node], population->left[node]);
    for (size_t i = 0; i < population->n_gaps; i++) {
        const hem_absence *gap = population->gaps + i;
        schedule(census, gap->node, gap->rejoined, gap->left);
    }
    qsort(census->joins, census->n_spells, sizeof *census->joins, by_time);
    qsort(census->leaves, census->n_spells, sizeof *census->leaves, by_time);
}

bool hem_census_init(hem_census *census, const hem_population *population, hem_direction direction,
                     const bool *allowed, bool with_reversed, hem_arena *arena)
{
    const size_t n = population->n_nodes;
    *census = (hem_census){
        .population = population,
        .direction = direction,
        .levels = hem_new(arena, int32_t, population->n_attributes * n),
        .dyads = hem_new(arena, hem_neighbours, population->n_dyad_attributes * n),
        .reversed = with_reversed
                        ? hem_new(arena, hem_neighbours, population->n_dyad_attributes * n)
                        : NULL,
        .allowed = allowed,
        .present = hem_new(arena, bool, n),
        .movers = hem_node_set_new(n, arena),
        .joins = hem_new(arena, hem_node_time, n + population->n_gaps),
        .leaves = hem_new(arena, hem_node_time, n + population->n_gaps),
    };
    if (arena->failed)
        return false;
    schedule_all(census);
    return true;
}

static void reset_attributes(hem_census *census)
{
    const hem_population *population = census->population;
    const size_t n = population->n_nodes;
    if (population->n_attributes > 0)
        memcpy(census->levels, population->levels, population->n_attributes * n * sizeof(int32_t));
    hem_neighbours_clear(census->dyads, population->n_dyad_attributes * n);
    hem_neighbours_clear(census->reversed, population->n_dyad_attributes * n);
    census->n_changes_done = census->n_dyad_changes_done = 0;
}

static void reset_presence(hem_census *census)
{
    memset(census->present, 0, census->population->n_nodes * sizeof(bool));
    census->n_joins_done = census->n_leaves_done = census->n_present = 0;
    census->time_met = -INFINITY;
}

void hem_census_reset(hem_census *census)
{
    reset_attributes(census);
    reset_presence(census);
}

void hem_census_free(hem_census *census)
{
    if (!census->population)
        return;
    const size_t n_lists = census->population->n_dyad_attributes * census->population->n_nodes;
    hem_neighbours_free(census->dyads, n_lists);
    hem_neighbours_free(census->reversed, n_lists);
}

bool hem_census_change(hem_census *census, double time, hem_node_set *changed)
{
    const hem_population *population = census->population;
    const size_t n = population->n_nodes;
    if ((census->n_changes_done > 0 &&
         population->changes[census->n_changes_done - 1].time > time) ||
        (census->n_dyad_changes_done > 0 &&
         population->dyad_changes[census->n_dyad_changes_done - 1].time > time)) {
        reset_attributes(census);
        hem_node_set_fill(changed, n);
    }
    for (; census->n_changes_done < population->n_changes; census->n_changes_done++) {
        const hem_node_change *change = population->changes + census->n_changes_done;
        if (change->time > time)
            break;
        const bool all = change->node == HEM_ALL_NODES;
        const size_t first = all ? 0 : (size_t)change->node, end = all ? n : first + 1;
        for (size_t node = first; node < end; node++) {
            census->levels[(size_t)change->attribute * n + node] = change->level;
            hem_node_set_add(changed, (int32_t)node);
        }
    }

    const bool sends = census->direction == HEM_TO_RECEIVERS;
    for (; census->n_dyad_changes_done < population->n_dyad_changes;
         census->n_dyad_changes_done++) {
        const hem_dyad_change *change = population->dyad_changes + census->n_dyad_changes_done;
        if (change->time > time)
            break;
        const size_t first = (size_t)change->attribute * n;
        const int32_t leader = sends ? change->sender : change->receiver,
                      candidate = sends ? change->receiver : change->sender;
        if (!hem_neighbours_set(census->dyads + first + leader, candidate, change->level + 1) ||
            (census->reversed &&
             !hem_neighbours_set(census->reversed + first + candidate, leader, change->level + 1)))
            return false;
    }
    return true;
}

static void move(hem_census *census, int32_t node, hem_node_set *changed)
{
    const bool present = hem_is_present(census->population, node, census->time_met);
    census->n_present += (size_t)present - census->present[node];
    census->present[node] = present;
    hem_node_set_add(&census->movers, node);
    hem_node_set_add(changed, node);
}

void hem_census_meet(hem_census *census, double time, hem_node_set *changed)
{
    if (time == census->time_met)
        return;
    const size_t n = census->n_spells;
    if ((census->n_joins_done > 0 && census->joins[census->n_joins_done - 1].time > time) ||
        (census->n_leaves_done > 0 && census->leaves[census->n_leaves_done - 1].time >= time)) {
        reset_presence(census);
        hem_node_set_fill(changed, census->population->n_nodes);
    }
    census->time_met = time;
    hem_node_set_clear(&census->movers);
    while (census->n_joins_done < n && census->joins[census->n_joins_done].time <= time)
        move(census, census->joins[census->n_joins_done++].node, changed);
    while (census->n_leaves_done < n && census->leaves[census->n_leaves_done].time < time)
        move(census, census->leaves[census->n_leaves_done++].node, changed);
}

double hem_census_next_change(const hem_census *census)
{
    const hem_population *population = census->population;
    const double change = census->n_changes_done < population->n_changes
                              ? population->changes[census->n_changes_done].time
                              : INFINITY;
    return census->n_joins_done < census->n_spells
               ? fmin(change, census->joins[census->n_joins_done].time)
               : change;
}

double hem_census_next_leaving(const hem_census *census)
{
    return census->n_leaves_done < census->n_spells ? census->leaves[census->n_leaves_done].time
                                                    : INFINITY;
}
