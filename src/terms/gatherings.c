#include "terms/gatherings.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

/* A gathering is known by a hash of 128 bits, as a log is. */
static bool number_gathering(hem_gatherings *gatherings, const hem_event *event,
                             const int32_t *members, int32_t *number)
{
    const size_t n = (size_t)event->n_members + 1;
    if (!hem_reserve(&gatherings->people, gatherings->people.n + n))
        return false;
    int32_t *people =
        memcpy(gatherings->people.at + gatherings->people.n, members, (n - 1) * sizeof *members);
    size_t place = n - 1;
    for (; place > 0 && people[place - 1] > event->leader; place--)
        people[place] = people[place - 1];
    people[place] = event->leader;

    const XXH128_hash_t hash = XXH3_128bits(people, n * sizeof *people);
    double key[sizeof hash / sizeof(double)];
    memcpy(key, &hash, sizeof key);
    gatherings->hashes.width = sizeof key / sizeof *key;
    uint32_t found;
    if (!hem_rowset_add(&gatherings->hashes, key, &found))
        return false;
    *number = (int32_t)found;
    if (found < gatherings->ends.n)
        return true;
    gatherings->people.n += n;
    return hem_push(&gatherings->ends, gatherings->people.n);
}

bool hem_gatherings_absorb(hem_gatherings *gatherings, const hem_events *events, size_t step)
{
    const hem_step *at = events->steps.at + step;
    assert(gatherings->of_event.n == at->first_event);
    for (size_t e = at->first_event; e < at->first_event + at->n_events; e++) {
        const hem_event *event = events->events.at + e;
        int32_t number = -1;
        if (event->n_members > 1 &&
            !number_gathering(gatherings, event, events->members.at + event->first_member, &number))
            return false;
        if (!hem_push(&gatherings->of_event, number))
            return false;
    }
    return true;
}

void hem_gatherings_reset(hem_gatherings *gatherings)
{
    hem_rowset_clear(&gatherings->hashes);
    gatherings->people.n = gatherings->ends.n = gatherings->of_event.n = 0;
}

void hem_gatherings_free(hem_gatherings *gatherings)
{
    hem_rowset_free(&gatherings->hashes);
    free(gatherings->people.at);
    free(gatherings->ends.at);
    free(gatherings->of_event.at);
}
