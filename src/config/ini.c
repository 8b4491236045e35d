/* INI text -> entries. docs/reference/config.md gives the syntax. */
#include <stdio.h>
#include <string.h>

#include "config/config_private.h"
#include "config/keys.h"

typedef struct {
    hem_config *config;
    const char *origin; /* this reading's own copy, so its address marks the keys that it has set */
    const char *folder;
    size_t line;
    const char *section;

    hem_entry *entry; /* the key whose value may still run on */
    size_t indent;    /* of that key */
    size_t depth;     /* of the parentheses left open in its value */
} parser;

/* Cuts a comment off, and keeps count of open parentheses. */
static char *without_comment(char *text, bool follows_space, size_t *depth)
{
    hem_walk walk = {.text = text, .depth = *depth};
    for (; text[walk.at]; hem_walk_on(&walk)) {
        const bool after_space = walk.at ? strchr(" \t", text[walk.at - 1]) != NULL : follows_space;
        if (after_space && strchr(";#", text[walk.at]))
            break;
    }
    text[walk.at] = '\0';
    *depth = walk.depth;
    return hem_trimmed(text);
}

/* The '=' or ':' after a name, or NULL. In `send(window=1d)` there is none. */
static char *find_assignment(char *text)
{
    if (!hem_is_letter(*text))
        return NULL;
    while (hem_is_letter(*text) || hem_is_digit(*text) || (*text && strchr("_-. ", *text)))
        text++;
    for (size_t space; (space = hem_space_length(text, strnlen(text, 4)));)
        text += space;
    return *text == '=' || *text == ':' ? text : NULL;
}

/* A line end stands for a comma, except where the item plainly goes on. */
static int add_to_value(parser *p, char *text, bool follows_space, hem_error *error)
{
    hem_chars *value = &p->entry->value;
    const bool is_open = p->depth > 0;
    text = without_comment(text, follows_space, &p->depth);
    const char *joint = "";
    if (value->n > 0)
        joint =
            is_open || strchr(",*", value->at[value->n - 1]) || strchr(",*", *text) ? " " : ", ";
    if (!hem_chars_add(value, joint, strlen(joint)) ||
        !hem_push(&p->entry->lines, (hem_value_line){value->n, p->line}) ||
        !hem_chars_add(value, text, strlen(text)))
        return hem_no_memory(error);
    return HEM_OK;
}

static int finish_value(parser *p, hem_error *error)
{
    hem_entry *entry = p->entry;
    p->entry = NULL;
    if (!entry || entry->value.n == 0)
        return HEM_OK;
    hem_unquote(entry->value.at);
    entry->value.n = strlen(entry->value.at);
    const hem_key *key = hem_keys + (entry - p->config->entries);
    if ((key->is_path && !hem_entry_resolve_path(entry, p->folder)) ||
        (hem_count_dots(key->name, entry->value.at) > 0 &&
         !hem_entry_expand_dot(entry, key->fallback)))
        return hem_no_memory(error);
    return HEM_OK;
}

static int read_section(parser *p, char *text, hem_error *error)
{
    char *end = strchr(text, ']');
    const char *rest = end ? hem_trimmed(end + 1) : "";
    if (!end || !strchr(";#", *rest))
        return hem_bad_input(error, "cannot read '%s'; put a section alone on its line, as [data]",
                             hem_show(text).text);
    *end = '\0';
    p->section = hem_trimmed(text + 1);
    return hem_section_check(p->section, error);
}

static int find_entry(const parser *p, const char *name, hem_entry **entry, hem_error *error)
{
    char key[sizeof(hem_excerpt)];
    const bool is_bare = p->section && !strchr(name, '.');
    snprintf(key, sizeof key, "%s%s%s", is_bare ? p->section : "", is_bare ? "." : "", name);
    size_t index;
    if (hem_key_find(key, &index, error) != HEM_OK) {
        if (!p->section)
            hem_error_prefix(error, "no [section] has begun, so this is an ");
        return HEM_BAD_INPUT;
    }
    *entry = &p->config->entries[index];
    if ((*entry)->origin == p->origin)
        return hem_bad_input(error, "%s is given twice, first on line %zu; keep one",
                             hem_keys[index].name, (*entry)->lines.at[0].line);
    return HEM_OK;
}

static int read_key(parser *p, char *text, char *assignment, hem_error *error)
{
    *assignment = '\0';
    hem_entry *entry;
    HEM_TRY(find_entry(p, hem_trimmed(text), &entry, error));
    p->entry = entry;
    p->entry->origin = p->origin;
    p->entry->value.n = p->entry->lines.n = p->depth = 0;
    char *value = hem_trimmed(assignment + 1);
    return add_to_value(p, value, value != assignment + 1, error);
}

static int read_line(parser *p, char *line, hem_error *error)
{
    char *text = hem_trimmed(line);
    const size_t indent = (size_t)(text - line);
    if (strchr(";#", *text))
        return HEM_OK;
    char *assignment = p->depth > 0 && indent > p->indent ? NULL : find_assignment(text);
    if (p->entry && indent > p->indent && !assignment && *text != '[')
        return add_to_value(p, text, true, error);

    HEM_TRY(finish_value(p, error));
    if (*text == '[')
        return read_section(p, text, error);
    if (!assignment)
        return hem_bad_input(error,
                             "cannot read '%s'; write key = value, or indent the line if it "
                             "continues a list",
                             hem_show(text).text);
    p->indent = indent;
    return read_key(p, text, assignment, error);
}

int hem_ini_parse(hem_config *config, char *text, const char *origin, const char *folder,
                  hem_error *error)
{
    parser p = {.config = config, .folder = folder};
    p.origin = hem_arena_copy(&config->arena, origin, strlen(origin));
    if (!p.origin)
        return hem_no_memory(error);
    if (strncmp(text, "\xEF\xBB\xBF", 3) == 0)
        text += 3;
    for (p.line = 1; *text; p.line++) {
        char *end = text + strcspn(text, "\r\n");
        char *next = end + (*end != '\0') + (end[0] == '\r' && end[1] == '\n');
        *end = '\0';
        if (read_line(&p, text, error) != HEM_OK)
            return hem_error_prefix(error, "%s, line %zu: ", origin, p.line);
        text = next;
    }
    return finish_value(&p, error);
}
