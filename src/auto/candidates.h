/* The terms that auto considers for a log, before it looks at their values. */
#ifndef HEM_AUTO_CANDIDATES_H
#define HEM_AUTO_CANDIDATES_H

#include "auto/description.h"
#include "terms/parts.h"

/* What the terms must suit. */
typedef struct {
    hem_description log;
    hem_direction direction;
    bool has_calendar;
    double grid; /* of the times, or 0 */
    double cell; /* the resolution, or 0 */
    bool size_first;
    bool continuous[HEM_MAX_PARTS];
    bool log_link;
} hem_auto_setting;

/* Terms are tried in this order. Those of the first rank are taken whatever their values, and
 * those of the second if they are 1 in a few events. */
typedef enum {
    HEM_ALWAYS,
    HEM_IF_SEEN,
    HEM_FIRST_CHOICE,
    HEM_SECOND_CHOICE,
    HEM_LAST_CHOICE
} hem_rank;

typedef struct {
    char text[160];
    hem_rank rank;
    bool kept;
} hem_candidate_term;

enum { HEM_MOST_CANDIDATE_TERMS = 48 };

typedef struct {
    size_t n;
    hem_candidate_term at[HEM_MOST_CANDIDATE_TERMS];
    double shortest, longest; /* of their windows and half-lives, apart from window=all */
} hem_candidate_terms;

/* How far back habits are taken to reach. */
double hem_long_memory(const hem_auto_setting *setting);

/* In the order in which the config will list them. */
void hem_list_candidates(hem_candidate_terms *list, const hem_auto_setting *setting, hem_part part);

#endif
