#include "run/judge/network.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "base/rowset.h"

/* A pair of nodes with an event, the lower first. Arrays are indexed by which of the two led. */
typedef struct {
    bool led[2];
    double unanswered[2]; /* the time of its latest event with the other since that last answered,
                             or NaN */
} dyad;

typedef struct {
    hem_rowset nodes, sets;
    HEM_VECTOR(dyad) dyads;
    hem_doubles replies;
    double n_several, n_repeated;
} network_counts;

static bool add_pair(network_counts *t, int32_t leader, int32_t member, double time)
{
    const bool side = leader > member;
    const double nodes[] = {side ? member : leader, side ? leader : member};
    uint32_t number;
    if (!hem_rowset_add(&t->nodes, nodes, &number) ||
        (number == t->dyads.n && !hem_push(&t->dyads, (dyad){.unanswered = {NAN, NAN}})))
        return false;
    dyad *pair = t->dyads.at + number;
    pair->led[side] = true;
    pair->unanswered[side] = time;
    const double wait = time - pair->unanswered[!side];
    if (!(wait > 0))
        return true;
    pair->unanswered[!side] = NAN;
    return hem_push(&t->replies, wait);
}

static bool add_event(network_counts *t, const hem_event *event, const int32_t *members,
                      double time)
{
    for (int32_t i = 0; i < event->n_members; i++)
        if (!add_pair(t, event->leader, members[i], time))
            return false;
    if (event->n_members == 1)
        return true;
    const XXH128_hash_t hash = XXH3_128bits_withSeed(
        members, (size_t)event->n_members * sizeof *members, (uint64_t)event->leader);
    double key[2];
    memcpy(key, &hash, sizeof key);
    const size_t n_before = t->sets.n;
    uint32_t number;
    const bool ok = hem_rowset_add(&t->sets, key, &number);
    t->n_several++;
    t->n_repeated += t->sets.n == n_before;
    return ok;
}

static int by_nodes(const void *first, const void *second)
{
    const double *a = first, *b = second;
    return a[0] != b[0] ? (a[0] > b[0]) - (a[0] < b[0]) : (a[1] > b[1]) - (a[1] < b[1]);
}

/* Each triad is found from its lowest node, whose pairs are next to each other once sorted. */
static double count_triads(double (*pairs)[2], size_t n)
{
    double count = 0;
    qsort(pairs, n, sizeof *pairs, by_nodes);
    for (size_t i = 0; i < n; i++)
        for (size_t j = i + 1; j < n && pairs[j][0] == pairs[i][0]; j++)
            count += bsearch((const double[]){pairs[i][1], pairs[j][1]}, pairs + j, n - j,
                             sizeof *pairs, by_nodes) != NULL;
    return count;
}

static hem_network conclude(network_counts *t)
{
    double n_pairs = 0, n_returned = 0;
    for (size_t i = 0; i < t->dyads.n; i++) {
        n_pairs += t->dyads.at[i].led[0] + t->dyads.at[i].led[1];
        n_returned += 2 * (t->dyads.at[i].led[0] && t->dyads.at[i].led[1]);
    }
    return (hem_network){n_pairs, n_pairs > 0 ? n_returned / n_pairs : NAN,
                         t->nodes.n > 0 ? count_triads((double(*)[2])t->nodes.values.at, t->nodes.n)
                                        : 0,
                         t->n_several > 0 ? t->n_repeated / t->n_several : NAN,
                         t->replies.n > 0 ? gsl_stats_median(t->replies.at, 1, t->replies.n) : NAN};
}

bool hem_network_measure(hem_network *network, const hem_events *events, hem_span span)
{
    network_counts t = {.nodes.width = 2, .sets.width = 2};
    bool ok = true;
    for (const hem_step *step = events->steps.at + span.first;
         ok && step < events->steps.at + span.end; step++)
        for (size_t e = step->first_event; ok && e < step->first_event + step->n_events; e++)
            ok = add_event(&t, events->events.at + e,
                           events->members.at + events->events.at[e].first_member, step->time);
    if (ok)
        *network = conclude(&t);
    hem_rowset_free(&t.nodes);
    hem_rowset_free(&t.sets);
    free(t.dyads.at);
    free(t.replies.at);
    return ok;
}
