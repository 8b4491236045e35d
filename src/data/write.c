#include "data/write.h"

#include <math.h>
#include <string.h>

#include "base/text.h"
#include "data/text/cell.h"
#include "data/text/spelling.h"
#include "data/text/table.h"
#include "data/time/calendar.h"

hem_time_text hem_format_time(double time)
{
    /* A message may show the time of a simulation that ran away. */
    const int64_t microseconds = llround(fmax(-0x1p62, fmin(time, 0x1p62)));
    const int64_t seconds = hem_floor_divide(microseconds, 1000000);
    const int64_t days = hem_floor_divide(seconds, HEM_SECONDS_A_DAY);
    const int clock = (int)(seconds - days * HEM_SECONDS_A_DAY);
    const hem_date date = hem_date_of_days(days);

    hem_time_text result;
    int n = snprintf(result.text, sizeof result.text, "%04d-%02d-%02dT%02d:%02d:%02d.%06d",
                     date.year, date.month, date.day, clock / 3600, clock / 60 % 60, clock % 60,
                     (int)(microseconds - seconds * 1000000));
    if (microseconds == seconds * 1000000)
        n -= (int)strlen(".000000");
    memcpy(result.text + n, "Z", sizeof "Z");
    return result;
}

/* Whether the reader could take the id for a list, or for no id. */
static bool needs_quotes(const char *id)
{
    long from, to;
    return strpbrk(id, ";,|\"[({") || hem_is_no_id(id) || hem_range_read(id, &from, &to);
}

/* An id in quotes lies within a cell in quotes, so each of its quotes is doubled once more. */
static void write_id(FILE *stream, const char *id)
{
    const char *quote = needs_quotes(id) ? "\"\"" : "";
    fputs(quote, stream);
    hem_cell_write_part(stream, id, "\"\"\"\"");
    fputs(quote, stream);
}

static void write_cell(FILE *stream, char *const *ids, const int32_t *nodes, int32_t n_nodes)
{
    const char *quote = "";
    for (int32_t j = 0; j < n_nodes; j++)
        if (needs_quotes(ids[nodes[j]]) || hem_cell_needs_quotes(ids[nodes[j]]))
            quote = "\"";
    fprintf(stream, ",%s", quote);
    for (int32_t j = 0; j < n_nodes; j++) {
        fputs(j ? ";" : "", stream);
        write_id(stream, ids[nodes[j]]);
    }
    fputs(quote, stream);
}

/* In a file with no list, the reader merges the rows that share a time and a leader. */
static bool needs_event_column(const hem_events *events)
{
    if (events->members.n > events->events.n)
        return false;
    for (size_t m = 0; m < events->steps.n; m++) {
        const hem_step *step = &events->steps.at[m];
        for (size_t e = step->first_event + 1; e < step->first_event + step->n_events; e++)
            if (events->events.at[e].leader == events->events.at[e - 1].leader)
                return true;
    }
    return false;
}

/* A column keeps its name, so that the config that named it reads this file too. */
static void write_heading(FILE *stream, const char *name, const char *plain)
{
    if (!name)
        return;
    const bool is_unfit = !name[strspn(name, "0123456789")] ||
                          hem_header_is(name, "time sender senders receiver receivers eventid");
    fputc(',', stream);
    hem_cell_write(stream, is_unfit ? plain : name);
}

static void write_header(FILE *stream, const hem_log *log, bool is_numbered)
{
    const hem_marking *marking = &log->marking;
    fprintf(stream, "time,%s",
            log->direction == HEM_TO_RECEIVERS ? "sender,receivers" : "receiver,senders");
    write_heading(stream, marking->types.name, "type");
    write_heading(stream, marking->weight_name, "weight");
    /* A column of types is often named event. */
    if (is_numbered)
        fputs(marking->types.name || marking->weight_name ? ",event_id" : ",event", stream);
    fputc('\n', stream);
}

/* 1.234 could be read as a thousand and more, and 1.2340 cannot. */
static void write_weight(FILE *stream, double weight)
{
    hem_short_text number = hem_number_text(weight);
    char *point = strpbrk(number.text, ".,"); /* the caller's locale may have a comma */
    if (point)
        *point = '.';
    const bool is_open = point && strlen(point) == 4 && !strchr(point, 'e');
    fprintf(stream, ",%s%s", number.text, is_open ? "0" : "");
}

static void write_mark(FILE *stream, const hem_marking *marking, hem_event_mark mark)
{
    if (marking->types.name) {
        fputc(',', stream);
        hem_cell_write(stream, marking->types.levels[mark.type]);
    }
    if (marking->weight_name)
        write_weight(stream, mark.weight);
}

void hem_events_write(FILE *stream, const hem_events *events, const hem_log *log)
{
    const hem_population *population = &log->population;
    const bool is_numbered = needs_event_column(events);
    write_header(stream, log, is_numbered);
    for (size_t m = 0; m < events->steps.n; m++) {
        const hem_step *step = &events->steps.at[m];
        for (size_t e = step->first_event; e < step->first_event + step->n_events; e++) {
            const hem_event *event = &events->events.at[e];
            fputs(hem_format_time(step->time).text, stream);
            write_cell(stream, population->ids, &event->leader, 1);
            write_cell(stream, population->ids, events->members.at + event->first_member,
                       event->n_members);
            if (events->marks.n > 0)
                write_mark(stream, &log->marking, events->marks.at[e]);
            if (is_numbered)
                fprintf(stream, ",%zu", e + 1);
            fputc('\n', stream);
        }
    }
}
