/* Filling a config, writing it out, and saying where a value came from. */
#include "config/config.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/source.h"
#include "config/config_private.h"
#include "config/keys.h"

hem_config *hem_config_new(void)
{
    return calloc(1, sizeof(hem_config) + hem_n_keys * sizeof(hem_entry));
}

void hem_config_free(hem_config *config)
{
    if (!config)
        return;
    for (size_t i = 0; i < hem_n_keys; i++) {
        free(config->entries[i].value.at);
        free(config->entries[i].lines.at);
    }
    hem_arena_free(&config->arena);
    free(config);
}

const hem_entry *hem_config_entry(const hem_config *config, const char *key)
{
    size_t i = 0;
    while (i < hem_n_keys && strcmp(hem_keys[i].name, key) != 0)
        i++;
    assert(i < hem_n_keys && "keys.c lacks this key");
    return &config->entries[i];
}

bool hem_entry_resolve_path(hem_entry *entry, const char *folder)
{
    if (entry->value.n == 0 || entry->value.at[0] == '/')
        return true;
    const char *path = entry->value.at, *home = getenv("HOME");
    if (home && strncmp(path, "~/", 2) == 0) {
        folder = home;
        path++;
    }
    hem_chars joined = {0};
    if (!hem_chars_add(&joined, folder, strlen(folder)) ||
        !hem_chars_add(&joined, path, strlen(path))) {
        free(joined.at);
        return false;
    }
    free(entry->value.at);
    entry->value = joined;
    return true;
}

static int read_whole(hem_source *source, const char *path, hem_chars *text, hem_error *error)
{
    for (size_t length = 1; length > 0;) {
        const char *piece;
        HEM_TRY(hem_source_next(source, &piece, &length, error));
        if (text->n + length > HEM_MOST_CONFIG_BYTES)
            return hem_bad_input(error, "%s is over %d MB, the limit for a config; is it one?",
                                 path, HEM_MOST_CONFIG_BYTES >> 20);
        if (!hem_chars_add(text, piece, length))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

int hem_config_read_file(hem_config *config, const char *path, hem_error *error)
{
    const char *slash = strrchr(path, '/');
    const char *folder =
        hem_arena_copy(&config->arena, path, slash ? (size_t)(slash - path) + 1 : 0);
    if (!folder)
        return hem_no_memory(error);
    hem_source *source;
    hem_chars text = {0};
    int status = hem_source_open(&source, path, NULL, error);
    if (status == HEM_OK)
        status = read_whole(source, path, &text, error);
    if (status == HEM_OK)
        status = hem_ini_parse(config, text.at, path, folder, error);
    hem_source_close(source);
    free(text.at);
    return status;
}

int hem_config_read_text(hem_config *config, const char *text, const char *origin, hem_error *error)
{
    char *copy = strdup(text);
    if (!copy)
        return hem_no_memory(error);
    const int status = hem_ini_parse(config, copy, origin, "", error);
    free(copy);
    return status;
}

int hem_config_set(hem_config *config, const char *key, const char *value, hem_error *error)
{
    char *name = hem_arena_copy(&config->arena, key, strlen(key));
    if (!name)
        return hem_no_memory(error);
    size_t index;
    if (hem_key_find(hem_trimmed(name), &index, error) != HEM_OK)
        return hem_error_prefix(error, "command line: ");

    size_t length = strlen(value);
    if (!hem_keys[index].is_path)
        value = hem_trim(value, &length);
    if (hem_count_dots(hem_keys[index].name, value) > 1)
        return hem_bad_input(error, "command line: %s: '.' is listed twice; remove one",
                             hem_keys[index].name);
    /* The value may be the entry's own, so the old one goes last. */
    hem_entry fresh = {0}, *entry = &config->entries[index];
    /* Under auto, a dot waits for the terms that will be chosen. */
    const char *known = hem_keys[index].name;
    const bool has_terms = !config->is_auto || entry->value.n > 0;
    if (!hem_chars_add(&fresh.value, value, length) ||
        (hem_keys[index].is_path && !hem_entry_resolve_path(&fresh, "")) ||
        (has_terms && hem_count_dots(known, fresh.value.at) > 0 &&
         !hem_entry_expand_dot(&fresh, hem_config_text(config, known)))) {
        free(fresh.value.at);
        return hem_no_memory(error);
    }
    free(entry->value.at);
    free(entry->lines.at);
    *entry = fresh;
    return HEM_OK;
}

bool hem_config_is_open(const hem_config *config, const char *key)
{
    return !hem_config_is_set(config, key) || hem_count_dots(key, hem_config_text(config, key)) > 0;
}

int hem_config_offer(hem_config *config, const char *key, const char *value, hem_error *error)
{
    if (!hem_config_is_set(config, key))
        return hem_config_set(config, key, value, error);
    hem_entry *entry = config->entries + (hem_config_entry(config, key) - config->entries);
    return !hem_config_is_open(config, key) || hem_entry_expand_dot(entry, value)
               ? HEM_OK
               : hem_no_memory(error);
}

bool hem_config_is_set(const hem_config *config, const char *key)
{
    return hem_config_entry(config, key)->value.n > 0;
}

const char *hem_config_text(const hem_config *config, const char *key)
{
    const hem_entry *entry = hem_config_entry(config, key);
    return entry->value.n > 0 ? entry->value.at : hem_keys[entry - config->entries].fallback;
}

static bool add_text(hem_chars *out, const char *text)
{
    return hem_chars_add(out, text, strlen(text));
}

static char *write_keys(const hem_config *config, bool with_defaults, hem_arena *arena)
{
    hem_chars out = {0};
    bool ok = add_text(&out, "");
    const char *previous = "";
    for (size_t i = 0; i < hem_n_keys && ok; i++) {
        const char *name = hem_keys[i].name, *value = hem_config_text(config, name);
        const size_t dot = strcspn(name, ".");
        if (!*value || (!with_defaults && config->entries[i].value.n == 0))
            continue;
        if (strncmp(name, previous, dot + 1) != 0)
            ok = add_text(&out, out.n ? "\n[" : "[") && hem_chars_add(&out, name, dot) &&
                 add_text(&out, "]\n");
        ok = ok && add_text(&out, name + dot + 1) && add_text(&out, " = ") &&
             hem_quote(&out, value) && add_text(&out, "\n");
        previous = name;
    }
    char *text = ok ? hem_arena_copy(arena, out.at, out.n) : NULL;
    arena->failed |= !ok;
    free(out.at);
    return text;
}

char *hem_config_resolved(const hem_config *config, hem_arena *arena)
{
    return write_keys(config, true, arena);
}

char *hem_config_given(const hem_config *config, hem_arena *arena)
{
    return write_keys(config, false, arena);
}

static int blame_offset(const hem_entry *entry, const char *key, size_t offset, hem_error *error)
{
    if (!entry->origin)
        return hem_error_prefix(error, entry->value.n ? "command line: %s: " : "%s: ", key);
    size_t i = 0;
    while (offset > 0 && i + 1 < entry->lines.n && entry->lines.at[i + 1].offset < offset)
        i++;
    return hem_error_prefix(error, "%s, line %zu: %s: ", entry->origin, entry->lines.at[i].line,
                            key);
}

int hem_config_blame(const hem_config *config, const char *key, hem_error *error)
{
    return blame_offset(hem_config_entry(config, key), key, 0, error);
}

int hem_config_blame_item(const hem_config *config, const char *key, size_t item, hem_error *error)
{
    hem_walk walk = {.text = hem_config_text(config, key)};
    size_t start = 0, length = 0;
    for (size_t i = 0; i <= item; i++)
        if (!hem_next_item(&walk, &start, &length))
            return hem_config_blame(config, key, error);
    const size_t first = (size_t)(hem_trim(walk.text + start, &length) - walk.text);
    return blame_offset(hem_config_entry(config, key), key, first + 1, error);
}

int hem_config_assign(hem_config *config, const char *assignment, hem_error *error)
{
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return hem_bad_input(
            error, "the setting '%s' has no value; write section.key=value: sampler.thin=2",
            assignment);
    int length = (int)(equals - assignment);
    while (length > 0 && assignment[length - 1] == ' ')
        length--;
    char key[256];
    snprintf(key, sizeof key, "%.*s", length, assignment);
    return hem_config_set(config, key, equals + 1, error);
}
