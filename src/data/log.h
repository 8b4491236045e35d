/* An event log as understood: a population, and the events among it in canonical order.
 *
 * A time is a double that counts microseconds from 1970-01-01 UTC. It is exact for every time that
 * a file is likely to hold, and a simulation that runs away cannot overflow it. */
#ifndef HEM_DATA_LOG_H
#define HEM_DATA_LOG_H

#include <stdbool.h>
#include <stdint.h>

#include "base/memory.h"

#define HEM_SECOND 1e6
#define HEM_HOUR (3600 * HEM_SECOND)
#define HEM_DAY (24 * HEM_HOUR)
#define HEM_YEAR (365 * HEM_DAY)

enum { HEM_MISSING = -1, HEM_ALL_NODES = -1 };

typedef enum {
    HEM_TO_RECEIVERS, /* the leader sends and the members receive */
    HEM_FROM_SENDERS  /* the leader receives and the members send: the paper's Appendix A */
} hem_direction;

/* A column of the nodes or dyads file. Its cells are indices into `levels`, or HEM_MISSING. */
typedef struct {
    char *name;
    size_t n_levels;
    char **levels;
    double *numbers; /* each level as a finite number, or NaN */
    /* For the message of a term that cannot use the column, or NULL where there is no such cell:
     * "nodes.csv, line 7" and "nodes.csv, line 3: 'Female'". */
    char *first_missing;
    char *first_text;
} hem_attribute;

/* From `time` on, a node (or HEM_ALL_NODES) has another level of an attribute. */
typedef struct {
    double time;
    int32_t node, attribute, level;
} hem_node_change;

/* From `time` on (-infinity without a time column), a pair has a level of a dyad attribute. */
typedef struct {
    double time;
    int32_t sender, receiver, attribute, level;
} hem_dyad_change;

/* A node is absent strictly between these two times. */
typedef struct {
    double left, rejoined;
    int32_t node;
} hem_absence;

/* data/presence.h says who is at risk when. */
typedef struct {
    size_t n_nodes;
    char **ids; /* in natural order: e2 before e10 */
    /* A node's first and last times, both inclusive, and infinite where there is no bound. Both are
     * -infinity for a node that is never present. */
    double *joined, *left;
    size_t n_gaps;
    hem_absence *gaps;              /* between a node's spells; by node, and then by time */
    bool *may_lead, *may_be_member; /* each is NULL where all nodes may */

    size_t n_attributes;
    hem_attribute *attributes;
    int32_t *levels; /* [attribute][node], before any change */
    size_t n_changes;
    hem_node_change *changes; /* by time; within a time, those of all nodes come first */

    size_t n_dyad_attributes;
    hem_attribute *dyad_attributes;
    size_t n_dyad_changes;
    hem_dyad_change *dyad_changes; /* by time */

    hem_arena arena;
} hem_population;

typedef struct {
    double time;
    /* The log of the microseconds since the previous step, and -infinity for step 0. A simulation
     * keeps it exact where the difference of the times would vanish. */
    double log_increment;
    size_t first_event;
    size_t n_events;
} hem_step;

typedef struct {
    size_t first_member;
    int32_t n_members;
    int32_t leader;
} hem_event;

/* An event's weight and type, which are 1 and 0 where there is no such column. */
typedef struct {
    double weight;
    int32_t type;
} hem_event_mark;

/* Steps by time; a step's events by leader, members, type and weight; members ascending. */
typedef struct {
    HEM_VECTOR(hem_step) steps;
    HEM_VECTOR(hem_event) events;
    HEM_VECTOR(int32_t) members;
    HEM_VECTOR(hem_event_mark) marks; /* one for each event, or none at all */
} hem_events;

/* The columns that the marks came from. A name is NULL where there was none. */
typedef struct {
    hem_attribute types;
    char *weight_name;
} hem_marking;

typedef struct {
    hem_direction direction;
    bool has_calendar; /* false for numeric times with no data.origin */
    hem_population population;
    hem_marking marking;   /* in the population's arena */
    hem_events events;     /* of the types that are modelled */
    hem_events background; /* of the others, which only feed the terms */
} hem_log;

/* Open a new last step, and add an event to the last step. False when memory runs out. */
bool hem_events_add_step(hem_events *events, double time, double log_increment);
bool hem_events_add(hem_events *events, int32_t leader, const int32_t *members, size_t n_members);

/* Add `n` of other events, with their marks, to the last step; and add a whole step of theirs. */
bool hem_events_copy(hem_events *events, const hem_events *others, size_t first, size_t n);
bool hem_events_copy_step(hem_events *events, const hem_events *others, size_t step);

/* For qsort. */
static inline int hem_marks_compare(hem_event_mark a, hem_event_mark b)
{
    return a.type != b.type ? a.type - b.type : (a.weight > b.weight) - (a.weight < b.weight);
}

/* The events of the steps from `first` to before `end` that share their time with another. */
size_t hem_events_tied(const hem_events *events, size_t first, size_t end);

size_t hem_events_bytes(const hem_events *events);

/* Keeps the first `n_steps` steps, and the memory. */
void hem_events_truncate(hem_events *events, size_t n_steps);
void hem_events_free(hem_events *events);

/* Nodes n1, n2, ..., always present and with no attributes. */
int hem_population_numbered(hem_population *population, size_t n_nodes, hem_error *error);

/* Finds an attribute by name, or an attribute's level, as ids are matched; -1 if there is none. */
int32_t hem_attribute_find(const hem_attribute *attributes, size_t n, const char *name);
int32_t hem_level_find(const hem_attribute *attribute, const char *level);

typedef struct {
    char text[1200];
} hem_level_text;

/* The attribute's first levels; given a term's name, as terms that are ready to paste. */
hem_level_text hem_level_list(const hem_attribute *attribute, const char *term);

typedef struct {
    char text[33];
} hem_fingerprint;

/* Identifies the events and the population, however the files spelled them. */
hem_fingerprint hem_log_fingerprint(const hem_log *log);

/* The same for the direction, the node ids and the modelled events alone, without marks. */
hem_fingerprint hem_events_fingerprint(const hem_log *log);

void hem_log_free(hem_log *log);

#endif
