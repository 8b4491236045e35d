#include "model/likelihoods/members/law.h"

#include <assert.h>
#include <stdbool.h>
#include <string.h>

#include "base/special.h"

/* A known set; or the sets that share a prefix with it and then differ from all known sets. */
typedef struct {
    size_t set, n_shared; /* the members that they share with it */
    bool is_known;
    bool takes_last;   /* whether they have the candidate before `first_free` */
    size_t first_free; /* from which on they have any members */
    double log_mass;
} piece;

typedef struct pass {
    const hem_members_law *law;
    void (*visit)(struct pass *p, const piece *found);
    double log_z;
    double *inclusions, *set_probabilities;
    double left; /* of a uniform draw */
    piece chosen;
} pass;

/* log e_wanted of the odds from candidate `first` on. */
static double *log_rest(const hem_members_law *law, size_t first, size_t wanted)
{
    return law->work + first * (law->size + 1) + wanted;
}

/* The probability that a set is free at that candidate, and wants so many more members. */
static double *flow(const hem_members_law *law, size_t first, size_t wanted)
{
    return log_rest(law, law->n + 1 + first, wanted);
}

static void fill_rests(const hem_members_law *law)
{
    for (size_t first = law->n + 1; first-- > 0;)
        for (size_t wanted = 0; wanted <= law->size; wanted++) {
            double *rest = log_rest(law, first, wanted);
            if (wanted == 0 || wanted > law->n - first || wanted + first < law->size)
                *rest = wanted == 0 ? 0 : -INFINITY;
            else
                *rest = hem_log_add(*log_rest(law, first + 1, wanted),
                                    law->lambdas[first] + *log_rest(law, first + 1, wanted - 1));
        }
}

static size_t n_wanted(const hem_members_law *law, const piece *found)
{
    return law->size - found->n_shared - found->takes_last;
}

static void visit_free(pass *p, piece found)
{
    found.log_mass += *log_rest(p->law, found.first_free, n_wanted(p->law, &found));
    if (found.log_mass > -INFINITY)
        p->visit(p, &found);
}

/* The known sets [first, end) agree before `place`, where they have `count` members. */
static void walk_trie(pass *p, size_t first, size_t end, size_t count, size_t place,
                      double log_weight)
{
    const hem_members_law *law = p->law;
    if (count == law->size) {
        assert(end == first + 1);
        p->visit(p, &(piece){.set = first,
                             .n_shared = count,
                             .is_known = true,
                             .first_free = law->n,
                             .log_mass = log_weight + law->set_lambdas[first]});
        return;
    }
    for (;; place++) {
        size_t middle = first;
        while (middle < end && law->sets[middle * law->size + count] == place)
            middle++;
        const double with = log_weight + law->lambdas[place];
        if (middle > first)
            walk_trie(p, first, middle, count + 1, place + 1, with);
        else
            visit_free(p, (piece){.set = first,
                                  .n_shared = count,
                                  .takes_last = true,
                                  .first_free = place + 1,
                                  .log_mass = with});
        if (middle == end)
            break;
        first = middle;
    }
    visit_free(
        p,
        (piece){.set = first, .n_shared = count, .first_free = place + 1, .log_mass = log_weight});
}

static void visit_all(pass *p, void (*visit)(pass *, const piece *))
{
    p->visit = visit;
    if (p->law->n_sets > 0)
        walk_trie(p, 0, p->law->n_sets, 0, 0, 0);
    else
        visit_free(p, (piece){0});
}

static void add_mass(pass *p, const piece *found)
{
    p->log_z = hem_log_add(p->log_z, found->log_mass);
}

static pass normalise(const hem_members_law *law)
{
    assert(law->size >= 1 && law->size <= law->n);
    pass p = {law, .log_z = -INFINITY};
    fill_rests(law);
    visit_all(&p, add_mass);
    return p;
}

static void spread_mass(pass *p, const piece *found)
{
    const hem_members_law *law = p->law;
    const double probability = exp(found->log_mass - p->log_z);
    for (size_t i = 0; i < found->n_shared; i++)
        p->inclusions[law->sets[found->set * law->size + i]] += probability;
    if (found->takes_last)
        p->inclusions[found->first_free - 1] += probability;
    if (found->is_known)
        p->set_probabilities[found->set] = probability;
    *flow(law, found->first_free, n_wanted(law, found)) += probability;
}

static double chance_of_taking(const hem_members_law *law, size_t place, size_t wanted)
{
    if (wanted == law->n - place)
        return 1;
    return exp(law->lambdas[place] + *log_rest(law, place + 1, wanted - 1) -
               *log_rest(law, place, wanted));
}

double hem_members_log_normaliser(const hem_members_law *law, double *inclusions,
                                  double *set_probabilities)
{
    pass p = normalise(law);
    if (!inclusions)
        return p.log_z;
    p.inclusions = memset(inclusions, 0, law->n * sizeof *inclusions);
    p.set_probabilities = set_probabilities;
    memset(flow(law, 0, 0), 0, (law->n + 1) * (law->size + 1) * sizeof(double));
    visit_all(&p, spread_mass);
    for (size_t place = 0; place < law->n; place++)
        for (size_t wanted = 1; wanted <= law->size; wanted++) {
            const double here = *flow(law, place, wanted);
            if (!(here > 0))
                continue;
            const double taken = here * chance_of_taking(law, place, wanted);
            inclusions[place] += taken;
            *flow(law, place + 1, wanted - 1) += taken;
            *flow(law, place + 1, wanted) += here - taken;
        }
    return p.log_z;
}

static void choose_piece(pass *p, const piece *found)
{
    const double probability = exp(found->log_mass - p->log_z);
    if (p->left > 0 && probability > 0)
        p->chosen = *found;
    p->left -= probability;
}

void hem_members_draw(const hem_members_law *law, hem_random *random, int32_t *members)
{
    pass p = normalise(law);
    p.left = hem_uniform(random);
    visit_all(&p, choose_piece);
    const piece *chosen = &p.chosen;
    for (size_t i = 0; i < chosen->n_shared; i++)
        *members++ = (int32_t)law->sets[chosen->set * law->size + i];
    if (chosen->takes_last)
        *members++ = (int32_t)chosen->first_free - 1;
    for (size_t place = chosen->first_free, wanted = n_wanted(law, chosen); wanted > 0; place++)
        if (hem_uniform(random) < chance_of_taking(law, place, wanted)) {
            *members++ = (int32_t)place;
            wanted--;
        }
}
