/* A cell with a list of ids -> names. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/read/events.h"
#include "data/text/bounds.h"
#include "data/text/list.h"
#include "data/text/spelling.h"

enum { MOST_PARTS_OF_AN_ID = 8, MOST_PARTS_OF_A_NAME = 3, LONGEST_RANGE = 10000 };

/* Looks up the text before `end`, and leaves the cell as it was. */
static bool is_listed(hem_reader *reader, char *start, const char *end)
{
    size_t length = (size_t)(end - start);
    start += hem_trim(start, &length) - start;
    const char after = start[length];
    start[length] = '\0';
    int32_t name = HEM_UNKNOWN;
    const bool found =
        hem_names_look_up(&reader->ids, start, HEM_FIND, &name) && name != HEM_UNKNOWN;
    start[length] = after;
    return found;
}

/* The closing quote of an item that starts with one, or NULL. */
static char *closing_quote(char *item, char quote)
{
    if (*item != '"' && *item != quote)
        return NULL;
    for (char *at = item + 1; (at = strchr(at, *item)); at += 2)
        if (at[1] != *item)
            return at;
    return NULL;
}

static char *without_quotes(char *item, const char *closing)
{
    const char quote = *item;
    char *out = item;
    for (const char *at = item + 1; at < closing; at += 1 + (*at == quote))
        *out++ = *at;
    *out = '\0';
    return hem_trimmed(item);
}

/* Where the nodes file has ids such as "Smith, Ann", the longest id that fits is the item. */
static int extend_to_id(hem_reader *reader, const hem_table *table, char *item, char **end,
                        hem_error *error)
{
    const char *separators = reader->settings.list_separators;
    char *part_end = *end;
    bool parts_are_ids = is_listed(reader, item, part_end);
    for (size_t n = 1; n < MOST_PARTS_OF_AN_ID && *part_end; n++) {
        char *part = part_end + 1;
        part_end = part + strcspn(part, separators);
        parts_are_ids = parts_are_ids && is_listed(reader, part, part_end);
        if (!is_listed(reader, item, part_end))
            continue;
        if (parts_are_ids)
            return hem_bad_row(error, table,
                               "'%s' starts with either one id or several; set data.list_separator",
                               hem_show(item).text);
        *end = part_end;
    }
    return HEM_OK;
}

/* In "Li, Ana <a@x.org>", the comma is part of a name. */
static void extend_to_address(hem_event_parser *p, char *item, char **end)
{
    hem_reader *reader = p->reader;
    char *part_end = *end;
    for (size_t n = 1; n < MOST_PARTS_OF_A_NAME && *part_end == ','; n++) {
        if (memchr(item, '@', (size_t)(part_end - item)) ||
            (reader->has_nodes_file && is_listed(reader, item, part_end)))
            return;
        part_end += 1 + strcspn(part_end + 1, reader->settings.list_separators);
        size_t length = (size_t)(part_end - item);
        const char *name = hem_trim(item, &length);
        if (*item != ',' && hem_address_start(name, length)) {
            hem_count_line(&p->rows->split_names, p->table->csv.line);
            *end = part_end;
            return;
        }
    }
}

static bool is_listed_id(hem_reader *reader, char *id)
{
    return reader->has_nodes_file && is_listed(reader, id, strchr(id, '\0'));
}

/* A nodes file may list the address alone. */
static char *as_listed(hem_reader *reader, char *id)
{
    const size_t length = strlen(id);
    const char *open = reader->has_nodes_file ? hem_address_start(id, length) : NULL;
    char *address = open ? id + (open - id) + 1 : NULL;
    if (!address || is_listed_id(reader, id) || !is_listed(reader, address, id + length - 1))
        return id;
    id[length - 1] = '\0';
    return hem_trimmed(address);
}

static int add_id(hem_event_parser *p, char *id, size_t *n_items, hem_error *error)
{
    if (p->everybody && strcasecmp(id, p->everybody) == 0) {
        hem_count_line(&p->rows->to_everybody, p->table->csv.line);
        ++*n_items;
        return hem_push(&p->rows->members, HEM_EVERYBODY) ? HEM_OK : hem_no_memory(error);
    }
    int32_t name;
    const hem_lookup lookup = p->reader->has_nodes_file ? HEM_FIND : HEM_ADMIT;
    HEM_TRY(hem_file_find_id(p->reader, &p->rows->file, as_listed(p->reader, id), lookup, &name,
                             error));
    ++*n_items;
    return name == HEM_UNKNOWN || hem_push(&p->rows->members, name) ? HEM_OK : hem_no_memory(error);
}

static int add_range(hem_event_parser *p, long from, long to, size_t *n_items, hem_error *error)
{
    if (labs(to - from) >= LONGEST_RANGE || *n_items > HEM_MOST_NODES)
        return hem_bad_row(error, p->table,
                           "'%ld:%ld' is too long for a range of ids; write the list out, or if it "
                           "is one id, list it in data.nodes",
                           from, to);
    hem_count_line(&p->rows->ranges, p->table->csv.line);
    for (long number = from < to ? from : to; number <= (from < to ? to : from); number++) {
        char id[24];
        snprintf(id, sizeof id, "%ld", number);
        HEM_TRY(add_id(p, id, n_items, error));
    }
    return HEM_OK;
}

/* NA and 2:5 are ids only if the nodes file lists them. */
static int add_bare_item(hem_event_parser *p, char *item, bool is_leader, size_t *n_items,
                         hem_error *error)
{
    long from, to;
    if (!*item)
        return HEM_OK;
    if (hem_is_no_id(item) && !is_listed_id(p->reader, item)) {
        hem_count_line(&p->rows->not_available, p->table->csv.line);
        return HEM_OK;
    }
    if (!is_leader && p->has_ranges && hem_range_read(item, &from, &to) &&
        !is_listed_id(p->reader, item))
        return add_range(p, from, to, n_items, error);
    return add_id(p, item, n_items, error);
}

int hem_members_read(hem_event_parser *p, char *cell, bool is_leader, size_t *n_items,
                     hem_error *error)
{
    hem_reader *reader = p->reader;
    if (reader->has_nodes_file && strpbrk(cell, "\"[({") && is_listed_id(reader, cell))
        return add_id(p, cell, n_items, error);
    if (hem_list_has_records(cell))
        return hem_bad_row(error, p->table,
                           "the cell '%s' holds records, and not ids; keep one field of each "
                           "record, such as its id, and write those as a list",
                           hem_show(cell).text);
    const hem_unwrapped list =
        hem_list_unwrap(cell, reader->settings.list_separators, p->wraps_single_ids && !is_leader);
    const char *separators = list.is_spaced ? " \n" : reader->settings.list_separators;
    for (char *item = list.items; *item;) {
        item += strspn(item, " \t\n");
        char *closing = closing_quote(item, list.quote), *end = closing ? closing : item;
        end += strcspn(end, separators);
        if (reader->has_list_in_id && !closing && !list.is_spaced)
            HEM_TRY(extend_to_id(reader, p->table, item, &end, error));
        if (!closing)
            extend_to_address(p, item, &end);
        char *next = end + (*end != '\0');
        p->rows->n_comma_splits += (*end == ',' || *end == '|') && !closing && list.items == cell;
        *end = '\0';
        item = hem_trimmed(item);
        if (!closing && list.items != cell)
            item = hem_list_plain_item(item);
        if (!closing || closing[1])
            HEM_TRY(add_bare_item(p, item, is_leader, n_items, error));
        else if (*(item = without_quotes(item, closing)))
            HEM_TRY(add_id(p, item, n_items, error));
        item = next;
    }
    return HEM_OK;
}
