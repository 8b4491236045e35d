/* Warnings of what was read, but may not be what the user meant. */
#include "data/read/reader.h"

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
    const hem_time_unit *unit = rows->file.times.unit;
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
                 "data.resolution%s with timing.clock = continuous",
                 path, n_tied, events->events.n,
                 unit && unit->kind == HEM_CALENDAR_YEARS ? " = 1y and data.window = 1y or more,"
                                                          : ", such as 1d for dates,");
}

int hem_doubt_events(const hem_reader *reader, const hem_event_rows *rows, hem_error *error)
{
    warn_of_ties(reader, rows);
    return hem_doubt_ids(reader, rows, error);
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
