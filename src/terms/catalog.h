/* The one table of terms. The parser, the running history and `hem terms` all read it. */
#ifndef HEM_TERMS_CATALOG_H
#define HEM_TERMS_CATALOG_H

#include <stdbool.h>
#include <stddef.h>

#include "terms/parts.h"

/* Where a term's value comes from, which also settles what may stand in its parentheses. */
typedef enum {
    HEM_FROM_NOTHING,
    HEM_FROM_ATTRIBUTE, /* of one node */
    HEM_FROM_SAMENESS,  /* of an attribute of both */
    HEM_FROM_DISTANCE,  /* between an attribute of both */
    HEM_FROM_DYAD,
    HEM_FROM_COUNT,         /* of one node's events */
    HEM_FROM_ACTIVITY,      /* a count of everybody's events */
    HEM_FROM_PREVIOUS_STEP, /* whether the node had a role in it */
    HEM_FROM_PATHS,         /* from the sender to the receiver, along past events */
    HEM_FROM_LATEST,        /* the latest event in which the leader had a role */
    HEM_FROM_SETS,          /* past events with exactly these people */
    HEM_FROM_SIZE,          /* of the set, and the number of candidates */
    HEM_FROM_HOUR,
    HEM_FROM_DAY,
    HEM_FROM_GROUP /* the place of a random term's effect among the coefficients */
} hem_source;

/* What a random term has a level for. */
typedef enum { HEM_BY_NODE, HEM_BY_DYAD, HEM_BY_PAIR, HEM_BY_HOUR, HEM_BY_DAY } hem_grouping;

typedef enum { HEM_LEADER, HEM_MEMBER, HEM_SENDER, HEM_RECEIVER } hem_role;

typedef enum { HEM_SENT, HEM_RECEIVED, HEM_SET_SIZES, HEM_N_COUNTS } hem_count;

/* One step of a path from a node. */
typedef enum {
    HEM_NO_HOP,
    HEM_HOP_OUT,    /* to its receivers */
    HEM_HOP_IN,     /* to its senders */
    HEM_HOP_ACROSS, /* to its fellow members */
    HEM_HOP_SIZE,   /* to the sizes of the sets that it led */
    HEM_HOP_LED,    /* to the gatherings that it led */
    HEM_HOP_AMONG,  /* to the gatherings that it was in */
    HEM_N_HOPS
} hem_hop;

typedef struct {
    const char *name;
    hem_part part;
    hem_source source;
    const char *definition;
    hem_role whose; /* the node of the pair that is read; for "latest", the leader's role then */
    hem_role then;  /* the role that is asked after in the latest event or the previous step */
    hem_count count;
    hem_grouping grouping;
    hem_hop path[2];
    const char *preset; /* the argument of a term that takes none, such as weekend */
    double (*of_size)(double size, double n_candidates);
} hem_term_kind;

extern const hem_term_kind hem_catalog[];
extern const size_t hem_catalog_size;

/* What may stand in random(...). */
extern const hem_term_kind hem_groups[];
extern const size_t hem_n_groups;

static inline bool hem_reads_hour(const hem_term_kind *kind)
{
    return kind->source == HEM_FROM_HOUR ||
           (kind->source == HEM_FROM_GROUP && kind->grouping == HEM_BY_HOUR);
}

static inline bool hem_reads_calendar(const hem_term_kind *kind)
{
    return hem_reads_hour(kind) || kind->source == HEM_FROM_DAY ||
           (kind->source == HEM_FROM_GROUP && kind->grouping == HEM_BY_DAY);
}

static inline bool hem_is_count(const hem_term_kind *kind)
{
    return kind->source == HEM_FROM_COUNT || kind->source == HEM_FROM_ACTIVITY ||
           kind->source == HEM_FROM_PATHS || kind->source == HEM_FROM_SETS;
}

/* Whether its count may be one of partners, and not of events. */
static inline bool hem_takes_distinct(const hem_term_kind *kind)
{
    return kind->source == HEM_FROM_COUNT
               ? kind->count != HEM_SET_SIZES
               : kind->source == HEM_FROM_PATHS && kind->part == HEM_SELECTION;
}

/* How the term is written, after its name: "(a), (a=LEVEL)". */
const char *hem_term_arguments(const hem_term_kind *kind);

#endif
