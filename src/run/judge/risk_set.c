#include "run/judge/risk_set.h"

#include <math.h>

#include "data/presence.h"

/* A span's time. Its first wait starts just after the step before it. */
typedef struct {
    double start, end;
} period;

/* The part of a spell that lies in the period. All empty parts are equal. */
static hem_spell part_in(hem_spell spell, period time)
{
    const hem_spell part = {fmax(spell.joined, time.start), fmin(spell.left, time.end)};
    return part.joined <= part.left ? part : (hem_spell){INFINITY, INFINITY};
}

static bool spells_agree(const hem_population *a, const hem_population *b, int32_t node,
                         period time)
{
    const double first = nextafter(time.start, INFINITY);
    hem_spell in_a = hem_spell_from(a, node, first), in_b = hem_spell_from(b, node, first);
    while (in_a.joined <= time.end || in_b.joined <= time.end) {
        const hem_spell x = part_in(in_a, time), y = part_in(in_b, time);
        if (x.joined != y.joined || x.left != y.left)
            return false;
        in_a = hem_spell_after(a, node, in_a);
        in_b = hem_spell_after(b, node, in_b);
    }
    return true;
}

/* A bit for each role that the node may have at some time of the period. */
static int roles_of(const hem_population *population, int32_t node, period time)
{
    if (hem_spell_from(population, node, nextafter(time.start, INFINITY)).joined > time.end)
        return 0;
    return hem_allows(population->may_lead, node) + 2 * hem_allows(population->may_be_member, node);
}

hem_risk_difference hem_risk_sets_differ(const hem_log *a, const hem_log *b, hem_span span)
{
    const period time = {a->events.steps.at[span.first - 1].time,
                         a->events.steps.at[span.end - 1].time};
    hem_risk_difference difference = {0};
    for (int32_t node = 0; node < (int32_t)a->population.n_nodes; node++) {
        const int roles = roles_of(&a->population, node, time);
        if (roles == roles_of(&b->population, node, time) &&
            (roles == 0 || spells_agree(&a->population, &b->population, node, time)))
            continue;
        if (difference.n_nodes == 0)
            difference.first_node = (size_t)node;
        difference.n_nodes++;
    }
    return difference;
}
