/* Warnings of ids that may not be one node each. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "data/read/events.h"
#include "data/text/spelling.h"

static bool is_node(const hem_reader *reader, char *text)
{
    return hem_map_find(&reader->ids.spellings, hem_trimmed(text)) != NULL;
}

/* Whether an id is nodes that `joint` joins. Unless `needs_all`, one node among them will do. */
static bool joins_nodes(const hem_reader *reader, const char *id, const char *joint, bool needs_all)
{
    char text[1024];
    if (!strstr(id, joint) || !memccpy(text, id, '\0', sizeof text))
        return false;
    size_t n_parts = 0, n_nodes = 0;
    for (char *part = text, *next; part; part = next) {
        if ((next = strstr(part, joint))) {
            *next = '\0';
            next += strlen(joint);
        }
        n_parts += *part != '\0';
        n_nodes += is_node(reader, part);
    }
    return n_parts > 1 && n_nodes >= (needs_all ? n_parts : 1);
}

/* Without a nodes file to check against, "bo cy" or "bo and cy" would pass for one node. */
static void warn_of_unsplit_lists(const hem_reader *reader, const char *path)
{
    static const struct {
        const char *text;
        bool needs_all;
    } joints[] = {{" and ", false},  {" AND ", false},  {"\uFF0C", false}, {"\uFF1B", false},
                  {"\u3001", false}, {"\u060C", false}, {"\uFF5C", false}, {"\t", false},
                  {"&", true},       {"+", true},       {"/", true},       {" und ", true},
                  {" et ", true},    {" y ", true},     {"\u00B7", true},  {" ", true}};
    const hem_population *population = &reader->log->population;
    for (size_t i = 0; i < population->n_nodes; i++) {
        const char *id = population->ids[i];
        for (size_t j = 0; j < sizeof joints / sizeof *joints; j++) {
            if (!joins_nodes(reader, id, joints[j].text, joints[j].needs_all))
                continue;
            if (*joints[j].text == ' ' && !joints[j].text[1])
                hem_note(reader->notes, HEM_WARNING,
                         "%s: '%s' is read as one node, though each of its words is a node too; if "
                         "it is a list, set data.list_separator = space",
                         path, hem_show(id).text);
            else
                hem_note(reader->notes, HEM_WARNING,
                         "%s: '%s' is read as one node, though it looks like a list of nodes; if "
                         "it is, put ';' in place of each '%s'",
                         path, hem_show(id).text, hem_show(joints[j].text).text);
            return;
        }
    }
}

/* A name's uses in the rows. `next` is the name that follows it in every list, or HEM_UNKNOWN. */
typedef struct {
    size_t n;
    int32_t next;
    bool leads;
} name_uses;

static void count_uses(const hem_event_rows *rows, name_uses *uses)
{
    for (const hem_event_row *row = rows->rows.at; row < rows->rows.at + rows->rows.n; row++) {
        const int32_t *names = rows->members.at + row->first_member;
        if (row->leader != HEM_UNKNOWN)
            uses[row->leader].leads = true;
        for (int32_t j = 0; j < row->n_members; j++) {
            name_uses *own = uses + names[j];
            const int32_t next = j + 1 < row->n_members ? names[j + 1] : HEM_UNKNOWN;
            own->next = own->n++ == 0 || own->next == next ? next : HEM_UNKNOWN;
        }
    }
}

/* An id such as "Oakton, North", split at its comma, makes two nodes that never lead and always
 * come together. Real lists seldom have such pairs. */
static void warn_of_split_ids(const hem_reader *reader, const hem_event_rows *rows,
                              const name_uses *uses)
{
    size_t n_bound = 0, example = 0;
    for (size_t name = 0; name < reader->ids.shown.n; name++) {
        const name_uses *own = uses + name;
        if (own->n == 0 || own->next == HEM_UNKNOWN || own->leads || uses[own->next].leads)
            continue;
        example = n_bound == 0 || own->n > uses[example].n ? name : example;
        n_bound += own->n;
    }
    if (rows->n_comma_splits > 0 && 2 * n_bound > rows->n_comma_splits &&
        rows->rows.n > 2 * uses[example].n && !hem_reader_given(reader, "data.list_separator"))
        hem_note(reader->notes, HEM_WARNING,
                 "%s: '%s' and '%s' only occur together, but are read as two nodes; if they are "
                 "one id, set data.list_separator = semicolon, or none if there are no lists",
                 rows->file.table.csv.path, hem_show(hem_names_text(&reader->ids, example)).text,
                 hem_show(hem_names_text(&reader->ids, (size_t)uses[example].next)).text);
}

static void warn_of_everybody(const hem_reader *reader, const char *path, const name_uses *uses)
{
    for (size_t name = 0; name < reader->ids.shown.n; name++) {
        const char *id = hem_names_text(&reader->ids, name);
        const char *word = id + strspn(id, "@<![");
        if (uses[name].n > 0 && !uses[name].leads &&
            hem_header_is(word, "all toall everyone everybody everyone> allothers allmembers "
                                "group wholegroup class wholeclass team channel channel> here "
                                "here> room broadcast * alle tous todos")) {
            hem_note(reader->notes, HEM_WARNING,
                     "%s: '%s' is read as one more node; if it stands for all the others, name it "
                     "in data.everybody%s",
                     path, hem_show(id).text,
                     reader->has_nodes_file ? ", and remove it from the nodes file" : "");
            return;
        }
    }
}

/* A spreadsheet shows 12 digits or more as 1.29403E+18, and saves what it shows. */
static bool is_rounded(const char *id)
{
    const char *mark = strpbrk(id, "eE");
    double number;
    return mark && mark[1] == '+' && hem_parse_number(id, strlen(id), &number) && number >= 1e11;
}

/* Even as text, a spreadsheet keeps 15 digits of what it took for a number. */
static bool ends_in_lost_digits(const char *id)
{
    enum { KEPT = 15, FEWEST_LOST = 2 };
    const size_t n = strspn(id, "0123456789");
    return !id[n] && n >= KEPT + FEWEST_LOST && KEPT + strspn(id + KEPT, "0") == n;
}

static void warn_of_rounded_ids(const hem_reader *reader, const char *path)
{
    const hem_population *population = &reader->log->population;
    const char *rounded = NULL;
    size_t n_cut = 0;
    for (size_t i = 0; i < population->n_nodes && !rounded; i++) {
        n_cut += ends_in_lost_digits(population->ids[i]);
        if (is_rounded(population->ids[i]) ||
            (ends_in_lost_digits(population->ids[i]) && 2 * n_cut > population->n_nodes))
            rounded = population->ids[i];
    }
    if (rounded)
        hem_note(reader->notes, HEM_WARNING,
                 "%s: the id '%s' looks rounded by a spreadsheet, which may have made several "
                 "nodes one; save the ids in full, as text",
                 path, hem_show(rounded).text);
}

static bool has_leftovers(const char *id)
{
    const size_t length = strlen(id);
    if (hem_address_start(id, length))
        return false;
    int depth = 0;
    for (const char *at = id; *at; at++)
        depth += (strchr("([{<", *at) != NULL) - (strchr(")]}>", *at) != NULL);
    const char last = id[length - 1];
    const bool ends_quoted = last == '"' || (last == '\'' && strchr(id, '\'') < id + length - 1);
    return depth != 0 || strchr("([{'\"", *id) || ends_quoted || strstr(id, "('") ||
           strncmp(id, "np.", 3) == 0;
}

static void warn_of_odd_ids(const hem_reader *reader, const char *path,
                            bool (*is_odd)(const char *), const char *cause)
{
    const hem_population *population = &reader->log->population;
    const char *first = NULL;
    size_t n = 0;
    for (size_t i = 0; i < population->n_nodes; i++)
        if (is_odd(population->ids[i]) && n++ == 0)
            first = population->ids[i];
    if (first)
        hem_note(
            reader->notes, HEM_WARNING,
            "%s: '%s' is read as a node, though it %s (ids like it: %zu); correct the file, or "
            "list the real nodes in data.nodes",
            path, hem_show(first).text, cause, n);
}

/* A list may have NA in quotes, which makes it an id. */
static bool may_be_missing(const char *id)
{
    return hem_is_no_id(id) || hem_may_be_missing(id);
}

/* A whole number that is written as 2.0 or 1e+05 may be the node 2 or 100000. */
static bool find_equal_numbers(const hem_population *population, const char *pair[2])
{
    hem_map seen = {0};
    bool ok = true;
    for (size_t i = 0; i < population->n_nodes && ok && !pair[0]; i++) {
        const char *id = population->ids[i];
        char digits[24];
        double number;
        if (!hem_parse_number(id, strlen(id), &number) || number != floor(number) ||
            fabs(number) > 1e18)
            continue;
        snprintf(digits, sizeof digits, "%.0f", number);
        const hem_map_entry *twin = hem_map_find(&seen, digits);
        if (twin && (strpbrk(id, ".eE") || strpbrk(population->ids[twin->value], ".eE"))) {
            pair[0] = population->ids[twin->value];
            pair[1] = id;
        }
        ok = twin || hem_map_add(&seen, digits, (int32_t)i);
    }
    hem_map_free(&seen);
    return ok;
}

/* @ana may be the node ana, and +44 20 7946 0000 the node 442079460000. */
static bool find_equal_bare_ids(const hem_population *population, const char *pair[2])
{
    hem_map seen = {0};
    bool ok = true;
    for (size_t i = 0; i < population->n_nodes && ok && !pair[0]; i++) {
        char *bare = hem_bare_id(population->ids[i]), *key = bare ? hem_folded(bare) : NULL;
        const hem_map_entry *twin = key ? hem_map_find(&seen, key) : NULL;
        if (twin) {
            pair[0] = population->ids[twin->value];
            pair[1] = population->ids[i];
        }
        ok = twin || (key && hem_map_add(&seen, key, (int32_t)i));
        free(bare);
        free(key);
    }
    hem_map_free(&seen);
    return ok;
}

static int warn_of_twins(const hem_reader *reader, const char *path, hem_error *error)
{
    const hem_population *population = &reader->log->population;
    const char *pair[2] = {NULL, NULL};
    if (!hem_find_lookalikes(population->ids, population->n_nodes, pair) ||
        !find_equal_numbers(population, pair) || !find_equal_bare_ids(population, pair))
        return hem_no_memory(error);
    if (pair[0])
        hem_note(reader->notes, HEM_WARNING,
                 "%s: '%s' and '%s' are read as two nodes; if they are one, write each id in one "
                 "way throughout",
                 path, hem_show(pair[0]).text, hem_show(pair[1]).text);
    return HEM_OK;
}

int hem_doubt_ids(const hem_reader *reader, const hem_event_rows *rows, hem_error *error)
{
    const char *path = rows->file.table.csv.path;
    warn_of_rounded_ids(reader, path);
    name_uses *uses = calloc(reader->ids.shown.n, sizeof *uses);
    if (!uses)
        return hem_no_memory(error);
    count_uses(rows, uses);
    warn_of_everybody(reader, path, uses);
    if (!reader->has_nodes_file)
        warn_of_split_ids(reader, rows, uses);
    free(uses);
    if (reader->has_nodes_file)
        return HEM_OK;
    warn_of_unsplit_lists(reader, path);
    warn_of_odd_ids(reader, path, has_leftovers,
                    "has brackets or quotes that may be left from a list");
    warn_of_odd_ids(reader, path, may_be_missing, "may stand for a missing value");
    return warn_of_twins(reader, path, error);
}
