/* Warnings of what was read, but may not be what the user meant. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "data/read/events.h"
#include "data/text/spelling.h"

/* The events of one member that follow another such event of their time and leader. */
static size_t count_unmerged_pairs(const hem_events *events)
{
    size_t n = 0;
    for (size_t m = 0; m < events->steps.n; m++) {
        const hem_event *event = events->events.at + events->steps.at[m].first_event;
        for (size_t e = 1; e < events->steps.at[m].n_events; e++)
            n += event[e].leader == event[e - 1].leader && event[e].n_members == 1 &&
                 event[e - 1].n_members == 1;
    }
    return n;
}

static void warn_of_ties(const hem_reader *reader, const hem_event_rows *rows)
{
    const hem_events *events = &reader->log->events;
    const char *path = rows->file.table.csv.path;
    const size_t n_tied = hem_events_tied(events, 0, events->steps.n);
    const size_t n_pairs = rows->splits_by_default ? count_unmerged_pairs(events) : 0;
    if (n_pairs > rows->lists.n)
        hem_note(reader->notes, HEM_WARNING,
                 "%s, line %zu: this row has a list, so each row is read as an event, though %zu "
                 "rows repeat the time and leader of another; set data.layout = pairs to merge "
                 "them, or events to keep them apart",
                 path, rows->lists.line, n_pairs);
    else if (2 * n_tied > events->events.n &&
             !hem_config_is_set(reader->config, "data.resolution") &&
             !hem_config_is_auto(reader->config))
        hem_note(reader->notes, HEM_WARNING,
                 "%s: the timestamps are so coarse that %zu of %zu events are tied with another; "
                 "the timing estimates will describe the rounding, so use finer times, or set "
                 "data.resolution, "
                 "such as 1d for dates, with timing.clock = continuous",
                 path, n_tied, events->events.n);
}

static bool is_list_of_ids(const hem_reader *reader, const char *id)
{
    char words[256];
    if (!strchr(id, ' ') || !memccpy(words, id, '\0', sizeof words))
        return false;
    char *rest;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        if (!hem_map_find(&reader->ids.spellings, word))
            return false;
    return true;
}

/* Without a nodes file to check against, "bo cy" would pass for one node. */
static void warn_of_unsplit_lists(const hem_reader *reader, const char *path)
{
    const hem_population *population = &reader->log->population;
    for (size_t i = 0; i < population->n_nodes; i++) {
        if (is_list_of_ids(reader, population->ids[i])) {
            hem_note(reader->notes, HEM_WARNING,
                     "%s: '%s' is read as one node, though each of its words is a node too; if it "
                     "is a list, set data.list_separator = space",
                     path, hem_show(population->ids[i]).text);
            return;
        }
    }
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

static int warn_of_twins(const hem_reader *reader, const char *path, hem_error *error)
{
    const hem_population *population = &reader->log->population;
    const char *pair[2] = {NULL, NULL};
    if (!hem_find_lookalikes(population->ids, population->n_nodes, pair) ||
        !find_equal_numbers(population, pair))
        return hem_no_memory(error);
    if (pair[0])
        hem_note(reader->notes, HEM_WARNING,
                 "%s: '%s' and '%s' are read as two nodes; if they are one, write each id in one "
                 "way throughout",
                 path, hem_show(pair[0]).text, hem_show(pair[1]).text);
    return HEM_OK;
}

int hem_doubt_events(const hem_reader *reader, const hem_event_rows *rows, hem_error *error)
{
    const char *path = rows->file.table.csv.path;
    warn_of_ties(reader, rows);
    if (reader->has_nodes_file)
        return HEM_OK;
    warn_of_unsplit_lists(reader, path);
    warn_of_odd_ids(reader, path, has_leftovers,
                    "has brackets or quotes that may be left from a list");
    warn_of_odd_ids(reader, path, may_be_missing, "may stand for a missing value");
    return warn_of_twins(reader, path, error);
}

void hem_doubt_presence(const hem_reader *reader)
{
    const hem_population *population = &reader->log->population;
    if (hem_reader_given(reader, "data.presence"))
        return;
    for (size_t a = 0; a < population->n_attributes; a++) {
        const hem_attribute *attribute = population->attributes + a;
        if (!hem_header_is(attribute->name, "present presence ispresent active isactive atrisk"))
            continue;
        bool has_absent = false;
        for (size_t level = 0; level < attribute->n_levels; level++)
            has_absent |= hem_header_is(attribute->levels[level], "false f no n 0");
        if (has_absent)
            hem_note(reader->notes, HEM_WARNING,
                     "'%s' is only an attribute, so a node for which it is false stays at risk; if "
                     "it says who is present, name it in data.presence",
                     hem_show(attribute->name).text);
    }
}
