#include "data/presence.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const hem_spell no_spell = {INFINITY, INFINITY};

hem_spell hem_spell_from(const hem_population *population, int32_t node, double time)
{
    hem_spell spell = {population->joined[node], population->left[node]};
    if (spell.left < time)
        return no_spell;
    const hem_absence *gaps = population->gaps;
    size_t low = 0, high = population->n_gaps;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (gaps[middle].node < node || (gaps[middle].node == node && gaps[middle].left < time))
            low = middle + 1;
        else
            high = middle;
    }
    if (low > 0 && gaps[low - 1].node == node)
        spell.joined = gaps[low - 1].rejoined;
    if (low < population->n_gaps && gaps[low].node == node)
        spell.left = gaps[low].left;
    return spell;
}

hem_spell hem_spell_after(const hem_population *population, int32_t node, hem_spell spell)
{
    return spell.left < population->left[node]
               ? hem_spell_from(population, node, nextafter(spell.left, INFINITY))
               : no_spell;
}

bool hem_has_absences(const hem_population *population)
{
    bool found = population->n_gaps > 0;
    for (size_t node = 0; node < population->n_nodes; node++)
        found |= population->joined[node] > -INFINITY || population->left[node] < INFINITY;
    return found;
}

static int by_node_and_time(const void *first, const void *second)
{
    const hem_absence *a = first, *b = second;
    return a->node != b->node ? a->node - b->node : (a->left > b->left) - (a->left < b->left);
}

/* The absence overlaps no other. */
static void record(hem_population *population, hem_absence absence)
{
    if (absence.rejoined == INFINITY)
        population->left[absence.node] = absence.left;
    if (absence.left == -INFINITY)
        population->joined[absence.node] =
            absence.rejoined == INFINITY ? -INFINITY : absence.rejoined;
    /* No time lies between two microseconds. */
    if (isfinite(absence.left) && isfinite(absence.rejoined) && absence.rejoined - absence.left > 1)
        population->gaps[population->n_gaps++] = absence;
}

bool hem_presence_remove(hem_population *population, const hem_absence *absences, size_t n)
{
    if (n == 0)
        return true;
    hem_absence *all =
        hem_new(&population->arena, n + population->n_gaps + 2 * population->n_nodes, hem_absence);
    if (!all)
        return false;
    memcpy(all, absences, n * sizeof *all);
    for (size_t i = 0; i < population->n_gaps; i++)
        all[n++] = population->gaps[i];
    for (int32_t node = 0; node < (int32_t)population->n_nodes; node++) {
        if (population->joined[node] > -INFINITY)
            all[n++] = (hem_absence){-INFINITY, population->joined[node], node};
        if (population->left[node] < INFINITY)
            all[n++] = (hem_absence){population->left[node], INFINITY, node};
    }
    qsort(all, n, sizeof *all, by_node_and_time);
    population->gaps = all;
    population->n_gaps = 0;
    for (size_t i = 0; i < n;) {
        hem_absence merged = all[i++];
        for (; i < n && all[i].node == merged.node && all[i].left < merged.rejoined; i++)
            merged.rejoined = fmax(merged.rejoined, all[i].rejoined);
        record(population, merged);
    }
    return true;
}

void hem_presence_round(hem_population *population, const hem_calendar_cells *cells)
{
    for (size_t node = 0; node < population->n_nodes; node++) {
        population->joined[node] = hem_cells_floor(cells, population->joined[node]);
        population->left[node] = hem_cells_floor(cells, population->left[node]);
    }
    size_t n_kept = 0;
    for (size_t i = 0; i < population->n_gaps; i++) {
        const hem_absence gap = population->gaps[i];
        const double left = hem_cells_place(cells, gap.left),
                     rejoined = hem_cells_place(cells, gap.rejoined);
        if (rejoined - left > cells->length)
            population->gaps[n_kept++] = (hem_absence){hem_cells_time(cells, left),
                                                       hem_cells_time(cells, rejoined), gap.node};
    }
    population->n_gaps = n_kept;
}
