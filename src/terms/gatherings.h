/* A gathering is an event's leader and members together, whoever led. This numbers those of the
 * events that have several members. */
#ifndef HEM_TERMS_GATHERINGS_H
#define HEM_TERMS_GATHERINGS_H

#include "base/rowset.h"
#include "data/log.h"

/* Starts as {0}. */
typedef struct {
    hem_rowset hashes;
    HEM_VECTOR(int32_t) people;   /* of each gathering in turn, ascending */
    HEM_VECTOR(size_t) ends;      /* of each, among those */
    HEM_VECTOR(int32_t) of_event; /* -1 for an event with one member */
} hem_gatherings;

/* Numbers those of the next step. False when memory runs out. */
bool hem_gatherings_absorb(hem_gatherings *gatherings, const hem_events *events, size_t step);

void hem_gatherings_reset(hem_gatherings *gatherings);
void hem_gatherings_free(hem_gatherings *gatherings);

static inline const int32_t *hem_gathering_people(const hem_gatherings *gatherings, int32_t number,
                                                  size_t *n)
{
    const size_t first = number > 0 ? gatherings->ends.at[number - 1] : 0;
    *n = gatherings->ends.at[number] - first;
    return gatherings->people.at + first;
}

#endif
