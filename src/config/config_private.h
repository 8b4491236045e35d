/* What the files of this folder share: a config's entries, and the syntax of values. */
#ifndef HEM_CONFIG_CONFIG_PRIVATE_H
#define HEM_CONFIG_CONFIG_PRIVATE_H

#include "base/scan.h"
#include "config/config.h"

enum { HEM_MOST_CONFIG_BYTES = 64 << 20 };

/* The part of a value from `offset` on was written on `line`. */
typedef struct {
    size_t offset, line;
} hem_value_line;

typedef struct {
    hem_chars value;    /* empty for the default */
    const char *origin; /* NULL for the command line */
    HEM_VECTOR(hem_value_line) lines;
} hem_entry;

struct hem_config {
    hem_arena arena;
    bool is_auto, is_settled;
    hem_entry entries[]; /* one for each of hem_keys */
};

const hem_entry *hem_config_entry(const hem_config *config, const char *key);

/* Expands "~/", and puts `folder`, which is empty or ends with a slash, before a relative path. */
bool hem_entry_resolve_path(hem_entry *entry, const char *folder);

/* How often the value has the item ".", if it is a list of terms. */
size_t hem_count_dots(const char *key, const char *value);

/* Replaces that item by the terms that the list does not name itself. False when memory runs out.
 */
bool hem_entry_expand_dot(hem_entry *entry, const char *terms);

/* Parses INI text, which it overwrites. */
int hem_ini_parse(hem_config *config, char *text, const char *origin, const char *folder,
                  hem_error *error);

/* Walks over a value and steps over quoted runs. Start from {.text = text}. A quote opens a run
 * only where a word starts and if it is closed, so that O'Brien needs no care. */
typedef struct {
    const char *text;
    size_t at;
    size_t depth;     /* of parentheses */
    bool unclosed[2]; /* for each kind of quote, so that the search for an end fails only once */
} hem_walk;

void hem_walk_on(hem_walk *walk);

/* Takes off, in place, the quotes around a whole text: "a ""b""", 'a' or e"a\n". */
void hem_unquote(char *text);

/* Appends a value so that hem_ini_parse reads it back. False when memory runs out. */
bool hem_quote(hem_chars *out, const char *value);

/* The item of a list that starts at the walk's place, untrimmed. False after the last. */
bool hem_next_item(hem_walk *walk, size_t *start, size_t *length);

#endif
