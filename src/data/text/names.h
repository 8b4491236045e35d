/* Numbers the ids or levels of a file, and finds them again in constant time. */
#ifndef HEM_DATA_TEXT_NAMES_H
#define HEM_DATA_TEXT_NAMES_H

#include <stdint.h>

#include "base/scan.h"

enum { HEM_UNKNOWN = -1, HEM_AMBIGUOUS = -2 };

typedef struct {
    size_t start; /* in the pool */
    uint32_t hash;
    int32_t value;
} hem_map_entry;

/* Text -> a number. Starts as {0}. */
typedef struct {
    hem_chars pool;
    HEM_VECTOR(hem_map_entry) entries;
    uint32_t *slots; /* an entry's index + 1, or 0; at most half are in use */
    size_t n_slots;
} hem_map;

/* The text's entry, or NULL. It is valid until the next addition. */
hem_map_entry *hem_map_find(const hem_map *map, const char *text);
/* The text must be new. False when memory runs out. */
bool hem_map_add(hem_map *map, const char *text, int32_t value);
size_t hem_map_bytes(const hem_map *map);
void hem_map_free(hem_map *map);

/* Starts as {0}. Names are numbered in the order in which they come. */
typedef struct {
    hem_map spellings;        /* NFC text -> its name */
    hem_map keys;             /* folded text -> its name, or HEM_AMBIGUOUS */
    hem_map odd_spaces;       /* a spelling that has them, with plain spaces -> its name */
    HEM_VECTOR(size_t) shown; /* for each name, the entry of the spelling that stands for it */
    HEM_VECTOR(size_t) uses;  /* for each spelling */
    size_t n_listed;          /* the first names, whose spelling is fixed */
    size_t n_respelled;       /* spellings that matched another in all but letter case */
    size_t n_case_twins;      /* listed names that differ from another only in letter case */
} hem_names;

typedef enum {
    HEM_FIND,  /* in any letter case */
    HEM_ADMIT, /* likewise, but a new name is added */
    HEM_LIST   /* a spelling that is new is added, even if only its letter case is */
} hem_lookup;

/* Gives a name's number, HEM_UNKNOWN, or HEM_AMBIGUOUS for a third spelling of two listed names.
 * All HEM_LIST lookups come before any other. False when memory runs out. */
bool hem_names_look_up(hem_names *names, const char *text, hem_lookup lookup, int32_t *name);

/* The listed spelling, or else the commonest, which does not depend on the order of the rows. */
const char *hem_names_text(const hem_names *names, size_t name);
const char *hem_names_nearest(const hem_names *names, const char *text);
size_t hem_names_bytes(const hem_names *names);
void hem_names_free(hem_names *names);

/* Finds the first two of some different texts that hem_loosened makes one; or leaves `pair` alone.
 * False when memory runs out. */
bool hem_find_lookalikes(char *const *texts, size_t n, const char *pair[2]);

/* Puts texts in natural order, whatever their letter case: `sorted` gets a copy of each different
 * one, and `places` the place of each there. A NULL text is left out, and gets HEM_UNKNOWN. */
bool hem_sort_names(const char *const *texts, size_t n, hem_arena *arena, char ***sorted,
                    size_t *n_sorted, int32_t *places);

#endif
