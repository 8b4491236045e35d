/* Who is at risk when: a node's spells of presence, and the roles that its kind allows. */
#ifndef HEM_DATA_PRESENCE_H
#define HEM_DATA_PRESENCE_H

#include "data/log.h"
#include "data/time/cells.h"

/* Both bounds are inclusive. Where there is no spell, both are +infinity. */
typedef struct {
    double joined, left;
} hem_spell;

/* The node's first spell that does not end before `time`; and the spell that follows one. */
hem_spell hem_spell_from(const hem_population *population, int32_t node, double time);
hem_spell hem_spell_after(const hem_population *population, int32_t node, hem_spell spell);

static inline bool hem_is_present(const hem_population *population, int32_t node, double time)
{
    return population->joined[node] <= time && time <= population->left[node] &&
           (population->n_gaps == 0 || hem_spell_from(population, node, time).joined <= time);
}

/* `allowed` is a population's may_lead or may_be_member. */
static inline bool hem_allows(const bool *allowed, int32_t node)
{
    return !allowed || allowed[node];
}

static inline bool hem_may_lead_at(const hem_population *population, int32_t node, double time)
{
    return hem_allows(population->may_lead, node) && hem_is_present(population, node, time);
}

/* Whether some node is absent at some time. */
bool hem_has_absences(const hem_population *population);

/* Adds to the absences that the nodes have. These may overlap, and have infinite bounds. False when
 * memory runs out. */
bool hem_presence_remove(hem_population *population, const hem_absence *absences, size_t n);

/* Makes a node present throughout each cell in which it is present at all. */
void hem_presence_round(hem_population *population, const hem_calendar_cells *cells);

#endif
