#include "data/text/names.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "data/text/spelling.h"

static const char *spelling_text(const hem_names *names, size_t spelling)
{
    return names->spellings.pool.at + names->spellings.entries.at[spelling].start;
}

const char *hem_names_text(const hem_names *names, size_t name)
{
    return spelling_text(names, names->shown.at[name]);
}

static int32_t count_use(hem_names *names, const hem_map_entry *entry)
{
    const size_t spelling = (size_t)(entry - names->spellings.entries.at);
    const size_t uses = ++names->uses.at[spelling];
    size_t *shown = &names->shown.at[entry->value];
    if (*shown != spelling && (size_t)entry->value >= names->n_listed &&
        (uses > names->uses.at[*shown] ||
         (uses == names->uses.at[*shown] &&
          strcmp(spelling_text(names, spelling), spelling_text(names, *shown)) > 0)))
        *shown = spelling;
    return entry->value;
}

static bool add_name(hem_names *names, const char *key, hem_lookup lookup, int32_t *name)
{
    hem_map_entry *twin = hem_map_find(&names->keys, key);
    if (twin) {
        twin->value = HEM_AMBIGUOUS;
        names->n_case_twins++;
    }
    *name = (int32_t)names->shown.n;
    names->n_listed += lookup == HEM_LIST;
    return (twin || hem_map_add(&names->keys, key, *name)) &&
           hem_push(&names->shown, names->spellings.entries.n);
}

static bool add_spelling(hem_names *names, const char *spelling, int32_t name)
{
    if (!hem_push(&names->uses, 0) || !hem_map_add(&names->spellings, spelling, name))
        return false;
    count_use(names, &names->spellings.entries.at[names->spellings.entries.n - 1]);
    return true;
}

static bool match_new(hem_names *names, const char *key, const char *plain, hem_lookup lookup,
                      int32_t *name)
{
    const hem_map_entry *match = hem_map_find(&names->odd_spaces, plain);
    if (!match)
        match = hem_map_find(&names->spellings, plain);
    const bool differs_in_spaces = match != NULL;
    if (!match)
        match = hem_map_find(&names->keys, key);
    *name = match ? match->value : HEM_UNKNOWN;
    if ((lookup == HEM_LIST && !differs_in_spaces) || (lookup == HEM_ADMIT && !match))
        return add_name(names, key, lookup, name);
    names->n_respelled += *name >= 0;
    return true;
}

static bool look_up_new(hem_names *names, const char *spelling, const char *key, hem_lookup lookup,
                        int32_t *name)
{
    char *plain = hem_plainly_spaced(spelling);
    bool ok = plain && match_new(names, key, plain, lookup, name) &&
              (*name < 0 || add_spelling(names, spelling, *name));
    if (ok && *name >= 0 && strcmp(plain, spelling) != 0 &&
        !hem_map_find(&names->odd_spaces, plain))
        ok = hem_map_add(&names->odd_spaces, plain, *name);
    free(plain);
    return ok;
}

bool hem_names_look_up(hem_names *names, const char *text, hem_lookup lookup, int32_t *name)
{
    text += *text == '\'' && hem_starts_formula(text + 1);
    const hem_map_entry *entry = hem_map_find(&names->spellings, text);
    char *spelling = entry ? NULL : hem_normalised(text);
    if (spelling)
        entry = hem_map_find(&names->spellings, spelling);
    char *key = spelling && !entry ? hem_folded(spelling) : NULL;
    if (entry)
        *name = count_use(names, entry);
    const bool ok = entry || (key && look_up_new(names, spelling, key, lookup, name));
    free(spelling);
    free(key);
    return ok;
}

const char *hem_names_nearest(const hem_names *names, const char *text)
{
    hem_nearest nearest = {.word = text};
    for (size_t name = 0; name < names->shown.n; name++)
        hem_nearest_offer(&nearest, hem_names_text(names, name));
    return nearest.name ? nearest.name : "";
}

/* Sorting them at the end takes as much again. */
size_t hem_names_bytes(const hem_names *names)
{
    return 2 * (hem_map_bytes(&names->spellings) + hem_map_bytes(&names->keys) +
                hem_map_bytes(&names->odd_spaces) +
                (names->shown.capacity + names->uses.capacity) * sizeof(size_t));
}

void hem_names_free(hem_names *names)
{
    hem_map_free(&names->spellings);
    hem_map_free(&names->keys);
    hem_map_free(&names->odd_spaces);
    free(names->shown.at);
    free(names->uses.at);
    *names = (hem_names){0};
}

bool hem_find_lookalikes(char *const *texts, size_t n, const char *pair[2])
{
    hem_map seen = {0};
    const hem_map_entry *twin = NULL;
    bool ok = true;
    for (size_t i = 0; i < n && ok && !twin; i++) {
        char *key = hem_loosened(texts[i]);
        twin = key ? hem_map_find(&seen, key) : NULL;
        if (twin) {
            pair[0] = texts[twin->value];
            pair[1] = texts[i];
        }
        ok = twin || (key && hem_map_add(&seen, key, (int32_t)i));
        free(key);
    }
    hem_map_free(&seen);
    return ok;
}

typedef struct {
    char *key;
    const char *text;
    size_t index;
} sortable;

static int compare_sortables(const void *first, const void *second)
{
    const sortable *a = first, *b = second;
    const int order = hem_natural_compare(a->key, b->key);
    return order ? order : strcmp(a->text, b->text);
}

static size_t copy_in_order(const sortable *items, size_t n, char *pool, char **sorted,
                            int32_t *places)
{
    size_t n_sorted = 0;
    for (size_t i = 0; i < n; i++) {
        if (i == 0 || strcmp(items[i].text, items[i - 1].text) != 0) {
            sorted[n_sorted++] = pool;
            pool = stpcpy(pool, items[i].text) + 1;
        }
        places[items[i].index] = (int32_t)n_sorted - 1;
    }
    return n_sorted;
}

bool hem_sort_names(const char *const *texts, size_t n, hem_arena *arena, char ***sorted,
                    size_t *n_sorted, int32_t *places)
{
    sortable *items = calloc(n + 1, sizeof *items);
    size_t n_items = 0, bytes = 0;
    bool ok = items != NULL;
    for (size_t i = 0; i < n && ok; i++) {
        places[i] = HEM_UNKNOWN;
        if (!texts[i])
            continue;
        items[n_items] = (sortable){hem_folded(texts[i]), texts[i], i};
        ok = items[n_items++].key != NULL;
        bytes += strlen(texts[i]) + 1;
    }
    char *pool = hem_new(arena, bytes, char);
    *sorted = hem_new(arena, n_items, char *);
    ok = ok && pool && *sorted;
    if (ok) {
        qsort(items, n_items, sizeof *items, compare_sortables);
        *n_sorted = copy_in_order(items, n_items, pool, *sorted, places);
    }
    for (size_t i = 0; i < n_items; i++)
        free(items[i].key);
    free(items);
    return ok;
}
