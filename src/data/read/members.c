/* A cell with a list of ids -> names. */
#include <string.h>

#include "data/read/reader.h"
#include "data/text/spelling.h"

enum { MOST_PARTS_OF_AN_ID = 8 };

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

/* Python's ['a', 'b'] and R's c("a", "b"), which is how both save a column of lists. */
static char *unwrap(char *cell, char *quote)
{
    const size_t length = strlen(cell);
    *quote = '"';
    const bool is_python = cell[0] == '[' && strpbrk(cell + 1, "[]") == cell + length - 1 &&
                           (strchr("'\"]", cell[1]) || hem_is_digit(cell[1]) || strchr(cell, ','));
    const bool is_r = strncmp(cell, "c(", 2) == 0 && (cell[2] == '"' || hem_is_digit(cell[2]));
    if (!(is_python && cell[length - 1] == ']') && !(is_r && cell[length - 1] == ')'))
        return cell;
    if (is_python)
        *quote = '\'';
    cell[length - 1] = '\0';
    return cell + 1 + is_r;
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

static int add_item(hem_reader *reader, hem_event_rows *rows, const char *id, size_t *n_items,
                    hem_error *error)
{
    int32_t name;
    const hem_lookup lookup = reader->has_nodes_file ? HEM_FIND : HEM_ADMIT;
    HEM_TRY(hem_file_find_id(reader, &rows->file, id, lookup, &name, error));
    ++*n_items;
    return name == HEM_UNKNOWN || hem_push(&rows->members, name) ? HEM_OK : hem_no_memory(error);
}

/* NA is an id only if the nodes file lists it. */
static bool is_no_id(hem_reader *reader, hem_event_rows *rows, char *item)
{
    if (!*item || !hem_is_missing(item) ||
        (reader->has_nodes_file && is_listed(reader, item, strchr(item, '\0'))))
        return false;
    hem_tally_add(&rows->not_available, rows->file.table.csv.line);
    return true;
}

int hem_members_read(hem_reader *reader, hem_event_rows *rows, char *cell, size_t *n_items,
                     hem_error *error)
{
    const char *separators = reader->settings.list_separators;
    if (reader->has_nodes_file && strpbrk(cell, "\"[(") &&
        is_listed(reader, cell, strchr(cell, '\0')))
        return add_item(reader, rows, cell, n_items, error);
    char quote;
    for (char *item = unwrap(cell, &quote); *item;) {
        item += strspn(item, " \t\n");
        char *closing = closing_quote(item, quote), *end = closing ? closing : item;
        end += strcspn(end, separators);
        if (reader->has_list_in_id && !closing)
            HEM_TRY(extend_to_id(reader, &rows->file.table, item, &end, error));
        char *next = end + (*end != '\0');
        *end = '\0';
        item = hem_trimmed(item);
        if (closing && !closing[1])
            item = without_quotes(item, closing);
        else if (is_no_id(reader, rows, item))
            *item = '\0';
        if (*item)
            HEM_TRY(add_item(reader, rows, item, n_items, error));
        item = next;
    }
    return HEM_OK;
}
