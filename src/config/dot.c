/* The item "." in a list of terms, which stands for the terms that the config has. */
#include <stdlib.h>
#include <string.h>

#include "config/config_private.h"

typedef struct {
    const char *text;
    size_t length;
} item;

static bool next_item(hem_walk *walk, item *next)
{
    size_t start;
    if (!hem_next_item(walk, &start, &next->length))
        return false;
    next->text = hem_trim(walk->text + start, &next->length);
    return true;
}

/* Spaces make no difference. */
static bool same_item(item a, item b)
{
    for (size_t i = 0, j = 0;; i++, j++) {
        while (i < a.length && a.text[i] == ' ')
            i++;
        while (j < b.length && b.text[j] == ' ')
            j++;
        if (i == a.length || j == b.length)
            return i == a.length && j == b.length;
        if (a.text[i] != b.text[j])
            return false;
    }
}

static const item dot = {".", 1};

static bool lists(const char *list, item wanted)
{
    item next;
    for (hem_walk walk = {.text = list}; next_item(&walk, &next);)
        if (same_item(next, wanted))
            return true;
    return false;
}

bool hem_list_has(const char *list, const char *text)
{
    return lists(list, (item){text, strlen(text)});
}

size_t hem_count_dots(const char *key, const char *value)
{
    const char *name = strchr(key, '.');
    size_t n = 0;
    item next;
    for (hem_walk walk = {.text = value};
         name && strcmp(name, ".terms") == 0 && next_item(&walk, &next);)
        n += same_item(next, dot);
    return n;
}

/* The items of `terms` that `list` does not name itself. */
static bool add_unlisted(hem_chars *out, const char *terms, const char *list)
{
    bool ok = true, is_first = true;
    item next;
    for (hem_walk walk = {.text = terms}; ok && next_item(&walk, &next);) {
        if (!same_item(next, dot) && lists(list, next))
            continue;
        ok =
            (is_first || hem_chars_add(out, ", ", 2)) && hem_chars_add(out, next.text, next.length);
        is_first = false;
    }
    return ok;
}

bool hem_entry_expand_dot(hem_entry *entry, const char *terms)
{
    const char *list = entry->value.at;
    hem_walk walk = {.text = list};
    item next = {list, 0};
    while (next_item(&walk, &next) && !same_item(next, dot))
        ;
    size_t before = (size_t)(next.text - list), after = before + next.length;
    hem_chars out = {0};
    bool ok = hem_chars_add(&out, list, before) && add_unlisted(&out, terms, list);
    /* A dot that stands for nothing takes a comma along: the next, or else the last. */
    if (ok && out.n == before) {
        const char *comma = list[walk.at] ? NULL : memrchr(list, ',', before);
        after = walk.at + strspn(list + walk.at, " ");
        out.n = before = comma ? (size_t)(comma - list) : before;
    }
    const size_t added = out.n - before;
    if (!ok || !hem_chars_add(&out, list + after, strlen(list + after))) {
        free(out.at);
        return false;
    }
    for (hem_value_line *line = entry->lines.at; line < entry->lines.at + entry->lines.n; line++)
        if (line->offset >= after)
            line->offset = line->offset - (after - before) + added;
    free(entry->value.at);
    entry->value = out;
    return true;
}
