/* XXH3 over a log's contents. Each list goes in after its length, and each number as 8 bytes with
 * the lowest first, so that different logs give different bytes, and all machines the same. What
 * only some logs have goes in after its name, and is left out of the others. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define XXH_STATIC_LINKING_ONLY
#include <xxhash.h>

#include "data/log.h"
#include "data/text/spelling.h"

static void add_integer(XXH3_state_t *hash, int64_t value)
{
    unsigned char bytes[8];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (unsigned char)((uint64_t)value >> 8 * i);
    XXH3_128bits_update(hash, bytes, sizeof bytes);
}

static void add_count(XXH3_state_t *hash, size_t count)
{
    add_integer(hash, (int64_t)count);
}

static void add_real(XXH3_state_t *hash, double value)
{
    int64_t bits = 0;
    if (value != 0) /* -0 is 0 */
        memcpy(&bits, &value, sizeof bits);
    add_integer(hash, bits);
}

static void add_name(XXH3_state_t *hash, const char *name)
{
    char *key = hem_folded(name);
    XXH3_128bits_update(hash, key ? key : name, strlen(key ? key : name) + 1);
    free(key);
}

static void add_events(XXH3_state_t *hash, const hem_events *events)
{
    add_count(hash, events->steps.n);
    for (size_t m = 0; m < events->steps.n; m++) {
        add_real(hash, events->steps.at[m].time);
        add_count(hash, events->steps.at[m].n_events);
    }
    for (size_t e = 0; e < events->events.n; e++) {
        const hem_event *event = &events->events.at[e];
        add_integer(hash, event->leader);
        add_integer(hash, event->n_members);
        for (size_t j = 0; j < (size_t)event->n_members; j++)
            add_integer(hash, events->members.at[event->first_member + j]);
    }
}

static void add_attributes(XXH3_state_t *hash, const hem_attribute *attributes, size_t n)
{
    add_count(hash, n);
    for (size_t a = 0; a < n; a++) {
        add_name(hash, attributes[a].name);
        add_count(hash, attributes[a].n_levels);
        for (size_t level = 0; level < attributes[a].n_levels; level++)
            add_name(hash, attributes[a].levels[level]);
    }
}

static void add_nodes(XXH3_state_t *hash, const hem_population *population)
{
    for (size_t i = 0; i < population->n_nodes; i++) {
        add_real(hash, population->joined[i]);
        add_real(hash, population->left[i]);
    }
    add_attributes(hash, population->attributes, population->n_attributes);
    for (size_t i = 0; i < population->n_attributes * population->n_nodes; i++)
        add_integer(hash, population->levels[i]);
    add_count(hash, population->n_changes);
    for (size_t i = 0; i < population->n_changes; i++) {
        const hem_node_change *change = &population->changes[i];
        add_real(hash, change->time);
        add_integer(hash, change->node);
        add_integer(hash, change->attribute);
        add_integer(hash, change->level);
    }
}

static void add_dyads(XXH3_state_t *hash, const hem_population *population)
{
    add_attributes(hash, population->dyad_attributes, population->n_dyad_attributes);
    add_count(hash, population->n_dyad_changes);
    for (size_t i = 0; i < population->n_dyad_changes; i++) {
        const hem_dyad_change *change = &population->dyad_changes[i];
        add_real(hash, change->time);
        add_integer(hash, change->sender);
        add_integer(hash, change->receiver);
        add_integer(hash, change->attribute);
        add_integer(hash, change->level);
    }
}

static void add_allowed(XXH3_state_t *hash, const char *role, const bool *allowed, size_t n_nodes)
{
    if (!allowed)
        return;
    add_name(hash, role);
    for (size_t node = 0; node < n_nodes; node++)
        add_integer(hash, allowed[node]);
}

static void add_risk(XXH3_state_t *hash, const hem_population *population)
{
    add_allowed(hash, "leaders", population->may_lead, population->n_nodes);
    add_allowed(hash, "members", population->may_be_member, population->n_nodes);
    if (population->n_gaps == 0)
        return;
    add_name(hash, "gaps");
    add_count(hash, population->n_gaps);
    for (size_t i = 0; i < population->n_gaps; i++) {
        add_integer(hash, population->gaps[i].node);
        add_real(hash, population->gaps[i].left);
        add_real(hash, population->gaps[i].rejoined);
    }
}

static void add_marks(XXH3_state_t *hash, const hem_events *events)
{
    for (size_t e = 0; e < events->marks.n; e++) {
        add_integer(hash, events->marks.at[e].type);
        add_real(hash, events->marks.at[e].weight);
    }
}

static void add_marking(XXH3_state_t *hash, const hem_log *log)
{
    const hem_attribute *types = &log->marking.types;
    if (types->name) {
        add_name(hash, "types");
        add_count(hash, types->n_levels);
        for (size_t type = 0; type < types->n_levels; type++)
            add_name(hash, types->levels[type]);
    }
    if (log->marking.weight_name)
        add_name(hash, "weights");
    add_marks(hash, &log->events);
    if (log->background.steps.n == 0)
        return;
    add_name(hash, "background");
    add_events(hash, &log->background);
    add_marks(hash, &log->background);
}

static hem_fingerprint fingerprint_of(const hem_log *log, bool is_whole)
{
    XXH3_state_t hash;
    XXH3_INITSTATE(&hash);
    XXH3_128bits_reset(&hash);
    add_integer(&hash, log->direction);
    add_count(&hash, log->population.n_nodes);
    for (size_t i = 0; i < log->population.n_nodes; i++)
        add_name(&hash, log->population.ids[i]);
    add_events(&hash, &log->events);
    if (is_whole) {
        add_nodes(&hash, &log->population);
        add_dyads(&hash, &log->population);
        add_risk(&hash, &log->population);
        add_marking(&hash, log);
    }
    const XXH128_hash_t digest = XXH3_128bits_digest(&hash);
    hem_fingerprint fingerprint;
    snprintf(fingerprint.text, sizeof fingerprint.text, "%016" PRIx64 "%016" PRIx64, digest.high64,
             digest.low64);
    return fingerprint;
}

hem_fingerprint hem_log_fingerprint(const hem_log *log)
{
    return fingerprint_of(log, true);
}

hem_fingerprint hem_events_fingerprint(const hem_log *log)
{
    return fingerprint_of(log, false);
}
