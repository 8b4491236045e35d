/* Rows of names -> the steps of a log, in canonical order. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/sort.h"
#include "data/read/reader.h"

/* An event of the step in hand. `members` is set once the step's members have stopped moving. */
typedef struct {
    hem_event_row row;
    const int32_t *members;
    hem_event_mark mark;
} step_event;

typedef struct {
    hem_reader *reader;
    hem_event_rows *rows;
    hem_ranked *order; /* of the rows by time; NULL if they come in order */
    /* The step in hand. */
    HEM_VECTOR(hem_event_row) step_rows;
    HEM_VECTOR(step_event) events;
    HEM_VECTOR(int32_t) members;
    hem_line_count merged, repeated, own, empty, leaderless, identical;
} builder;

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_rows(const void *first, const void *second)
{
    const hem_event_row *a = first, *b = second;
    if (a->time != b->time)
        return COMPARE(a->time, b->time);
    if (a->leader != b->leader)
        return COMPARE(a->leader, b->leader);
    return a->group != b->group ? COMPARE(a->group, b->group) : COMPARE(a->line, b->line);
}

static int compare_nodes(const void *first, const void *second)
{
    return COMPARE(*(const int32_t *)first, *(const int32_t *)second);
}

static int compare_events(const void *first, const void *second)
{
    const step_event *one = first, *other = second;
    const hem_event_row *a = &one->row, *b = &other->row;
    const int32_t *x = one->members, *y = other->members;
    if (a->leader != b->leader)
        return COMPARE(a->leader, b->leader);
    for (int32_t j = 0; j < a->n_members && j < b->n_members; j++)
        if (x[j] != y[j])
            return COMPARE(x[j], y[j]);
    return a->n_members != b->n_members ? COMPARE(a->n_members, b->n_members)
                                        : hem_marks_compare(one->mark, other->mark);
}

/* An id that is only in events that are dropped is no node. */
static int number_nodes(hem_reader *reader, hem_event_rows *rows, hem_error *error)
{
    bool *is_used = hem_new(&reader->scratch, reader->ids.shown.n, bool);
    if (!is_used)
        return hem_no_memory(error);
    for (size_t i = 0; i < rows->rows.n; i++) {
        const hem_event_row *row = &rows->rows.at[i];
        for (size_t j = 0; j < (size_t)row->n_members && row->leader != HEM_UNKNOWN; j++) {
            const int32_t member = rows->members.at[row->first_member + j];
            is_used[row->leader] |= member != row->leader;
            if (member != row->leader && member != HEM_EVERYBODY)
                is_used[member] = true;
        }
    }
    return hem_nodes_settle(reader, is_used, error);
}

static int gather_members(builder *b, const hem_event_row *row, hem_error *error)
{
    for (size_t j = 0; j < (size_t)row->n_members; j++) {
        const int32_t name = b->rows->members.at[row->first_member + j];
        if (name == row->leader) {
            hem_count_line(&b->own, row->line);
            continue;
        }
        if (!hem_push(&b->members, b->reader->node_of_name[name]))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

static void sort_members(builder *b, hem_event_row *event)
{
    int32_t *members = b->members.at + event->first_member;
    const size_t n = b->members.n - event->first_member;
    qsort(members, n, sizeof *members, compare_nodes);
    event->n_members = 1;
    for (size_t j = 1; j < n; j++) {
        if (members[j] == members[j - 1])
            hem_count_line(&b->repeated, event->line);
        else
            members[event->n_members++] = members[j];
    }
    b->members.n = event->first_member + (size_t)event->n_members;
}

/* The rows of an event must agree on its mark. */
static int gather_mark(const builder *b, const hem_event_row *rows, size_t n, hem_event_mark *mark,
                       hem_error *error)
{
    const hem_event_row *first = NULL;
    for (const hem_event_row *row = rows; row < rows + n; row++) {
        if (!hem_row_has_member(b->rows, row))
            continue;
        const hem_row_mark *own = b->rows->marks.at + row->line;
        if (!first) {
            first = row;
            *mark = (hem_event_mark){own->weight, own->type};
        }
        if (own->type != mark->type || own->weight != mark->weight)
            return hem_bad_line(error, b->rows->file.table.csv.path, row->line,
                                "this row is one event with line %u, but its %s differs; give the "
                                "event one, or set data.layout = events to keep all rows apart",
                                first->line, own->type != mark->type ? "type" : "weight");
    }
    return HEM_OK;
}

static int gather_event(builder *b, const hem_event_row *rows, size_t n, hem_error *error)
{
    hem_event_row event = rows[0];
    if (event.leader == HEM_UNKNOWN) {
        hem_count_line(&b->leaderless, event.line);
        return HEM_OK;
    }
    event.first_member = b->members.n;
    for (size_t i = 0; i < n; i++) {
        if (i > 0)
            hem_count_line(&b->merged, rows[i].line);
        HEM_TRY(gather_members(b, &rows[i], error));
    }
    if (b->members.n == event.first_member) {
        hem_count_line(&b->empty, event.line);
        return HEM_OK;
    }
    sort_members(b, &event);
    event.leader = b->reader->node_of_name[event.leader];
    hem_event_mark mark = {0};
    if (b->rows->marks.n > 0)
        HEM_TRY(gather_mark(b, rows, n, &mark, error));
    return hem_push(&b->events, (step_event){.row = event, .mark = mark}) ? HEM_OK
                                                                          : hem_no_memory(error);
}

static int add_step(builder *b, hem_error *error)
{
    hem_events *log_events = &b->reader->log->events;
    step_event *events = b->events.at;
    for (size_t e = 0; e < b->events.n; e++)
        events[e].members = b->members.at + events[e].row.first_member;
    qsort(events, b->events.n, sizeof *events, compare_events);
    const size_t n_steps = log_events->steps.n;
    const double time = events[0].row.time;
    if (!hem_events_add_step(log_events, time,
                             n_steps ? log(time - log_events->steps.at[n_steps - 1].time)
                                     : -INFINITY))
        return hem_no_memory(error);
    for (size_t e = 0; e < b->events.n; e++) {
        if (e > 0 && compare_events(&events[e - 1], &events[e]) == 0)
            hem_count_line(&b->identical, events[e].row.line);
        if (!hem_events_add(log_events, events[e].row.leader, events[e].members,
                            (size_t)events[e].row.n_members) ||
            (b->rows->marks.n > 0 && !hem_push(&log_events->marks, events[e].mark)))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

/* The rows share a time. */
static int build_step(builder *b, hem_event_row *rows, size_t n, hem_error *error)
{
    qsort(rows, n, sizeof *rows, compare_rows);
    b->events.n = b->members.n = 0;
    for (size_t first = 0, end = 0; first < n; first = end) {
        while (end < n && rows[end].leader == rows[first].leader &&
               rows[end].group == rows[first].group)
            end++;
        HEM_TRY(gather_event(b, rows + first, end - first, error));
    }
    return b->events.n > 0 ? add_step(b, error) : HEM_OK;
}

static bool order_rows(builder *b)
{
    const hem_event_row *rows = b->rows->rows.at;
    const size_t n = b->rows->rows.n;
    size_t n_in_order = 1;
    while (n_in_order < n && rows[n_in_order - 1].time <= rows[n_in_order].time)
        n_in_order++;
    if (n_in_order >= n)
        return true;
    b->order = malloc(n * sizeof *b->order);
    hem_ranked *spare = malloc(n * sizeof *spare);
    const bool ok = b->order && spare;
    for (size_t i = 0; ok && i < n; i++)
        b->order[i] = (hem_ranked){rows[i].time, i};
    if (ok)
        hem_sort_ranked(b->order, spare, n);
    free(spare);
    return ok;
}

/* The row that is `i`th by time. Rows out of order lie all over memory, so it fetches ahead. */
static const hem_event_row *row_by_time(const builder *b, size_t i)
{
    enum { AHEAD = 8 };
    const hem_event_row *rows = b->rows->rows.at;
    if (!b->order)
        return rows + i;
    if (i + 2 * AHEAD < b->rows->rows.n) {
        __builtin_prefetch(rows + b->order[i + 2 * AHEAD].index);
        __builtin_prefetch(b->rows->members.at + rows[b->order[i + AHEAD].index].first_member);
    }
    return rows + b->order[i].index;
}

static int build_steps(builder *b, hem_error *error)
{
    const size_t n = b->rows->rows.n;
    hem_events *events = &b->reader->log->events;
    if (!order_rows(b) || !hem_reserve(&events->steps, n) || !hem_reserve(&events->events, n) ||
        !hem_reserve(&events->members, b->rows->members.n))
        return hem_no_memory(error);
    for (size_t i = 0; i < n; i++) {
        const hem_event_row row = *row_by_time(b, i);
        if (!hem_push(&b->step_rows, row))
            return hem_no_memory(error);
        if (i + 1 == n || row_by_time(b, i + 1)->time != row.time) {
            HEM_TRY(build_step(b, b->step_rows.at, b->step_rows.n, error));
            b->step_rows.n = 0;
        }
    }
    return HEM_OK;
}

static void report(const builder *b)
{
    hem_reader *reader = b->reader;
    const hem_file *file = &b->rows->file;
    hem_file_tell(reader, file, HEM_NOTE,
                  b->rows->merges_by_default
                      ? "rows merged with one of the same time and leader (data.layout = events "
                        "keeps them apart)"
                      : "rows merged with another of their event",
                  b->merged);
    hem_file_tell(reader, file, HEM_NOTE, "members listed twice, counted once", b->repeated);
    hem_file_tell(reader, file, HEM_NOTE, "leaders removed from their own set", b->own);
    hem_file_tell(reader, file, HEM_WARNING, "events with no member, dropped", b->empty);
    hem_file_tell(reader, file, HEM_WARNING, "events with an unknown leader, dropped",
                  b->leaderless);
    hem_file_tell(reader, file, HEM_WARNING, "events identical to another, kept", b->identical);
}

int hem_steps_build(hem_reader *reader, hem_event_rows *rows, hem_error *error)
{
    HEM_TRY(number_nodes(reader, rows, error));
    HEM_TRY(hem_everybody_expand(reader, rows, error));
    builder b = {.reader = reader, .rows = rows};
    const int status = build_steps(&b, error);
    if (status == HEM_OK)
        report(&b);
    free(b.order);
    free(b.step_rows.at);
    free(b.events.at);
    free(b.members.at);
    return status;
}
