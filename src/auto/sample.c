#include "auto/sample.h"

#include <string.h>

#include "base/linear.h"

enum { MOST_EVENTS = 4000, MOST_MEMBERS = 3 };

typedef struct {
    hem_term_sample *sample;
    hem_history *history;
    const hem_terms *terms;
    double *values, *own_row;
} sampling;

/* `row` is NULL for zeros. */
static void take_section(sampling *s, hem_section_id id, const double *row)
{
    const hem_section *section = s->terms->sections + id;
    for (size_t column = 0; column < section->n_terms; column++)
        s->values[s->terms->term_of_column[section->first + column]] = row ? row[column] : 0;
}

/* Welford's update, since an attribute such as a year lies far from 0. */
static void add_row(sampling *s, const double *own)
{
    hem_term_sample *sample = s->sample;
    const size_t n = sample->n_terms;
    double *deviations = s->values + n;
    take_section(s, HEM_OWN, own);
    sample->n_rows++;
    for (size_t i = 0; i < n; i++) {
        deviations[i] = s->values[i] - sample->means[i];
        sample->means[i] += deviations[i] / sample->n_rows;
        hem_add_scaled(i + 1, s->values[i] - sample->means[i], deviations,
                       sample->products + i * n);
    }
}

static int add_members(sampling *s, const hem_event *event, hem_error *error)
{
    const int32_t *members =
        hem_history_setting_of(s->history)->events->members.at + event->first_member;
    const size_t size = (size_t)event->n_members, n = size < MOST_MEMBERS ? size : MOST_MEMBERS;
    hem_rows rows;
    hem_known_sets sets;
    HEM_TRY(hem_history_candidates(s->history, event->leader, &rows, error));
    HEM_TRY(hem_history_known_sets(s->history, size, &sets, error));
    take_section(s, HEM_SHARED, rows.shared);
    for (size_t i = 0; i < sets.n; i++)
        if (memcmp(sets.members + i * size, members, size * sizeof *members) == 0)
            take_section(s, HEM_WHOLE_SET, sets.rows + i * s->terms->sections[HEM_WHOLE_SET].width);
    /* A set counts once. */
    for (size_t i = 0; i < n; i++) {
        add_row(s,
                hem_row_at(&rows, (size_t)hem_history_row_of(s->history, members[i * size / n])));
        take_section(s, HEM_WHOLE_SET, NULL);
    }
    return HEM_OK;
}

static int add_leader(sampling *s, const hem_event *event, hem_error *error)
{
    hem_changed_nodes news;
    HEM_TRY(hem_history_changed_nodes(s->history, &news, error));
    HEM_TRY(hem_history_node_row(s->history, event->leader, s->own_row, error));
    take_section(s, HEM_SHARED, news.shared);
    add_row(s, s->own_row);
    return HEM_OK;
}

static int add_size(sampling *s, const hem_event *event, hem_error *error)
{
    hem_size_rows sizes;
    size_t known = 0;
    const double *row;
    HEM_TRY(hem_history_sizes(s->history, event->leader, &sizes, error));
    while (known < sizes.n_known && sizes.known[known] < event->n_members)
        known++;
    HEM_TRY(
        hem_history_size_row(s->history, &sizes, (size_t)event->n_members, &known, &row, error));
    add_row(s, row);
    return HEM_OK;
}

static int add_events(sampling *s, hem_span span, hem_error *error)
{
    static int (*const add[HEM_MAX_PARTS])(sampling *, const hem_event *, hem_error *) = {
        [HEM_SELECTION] = add_members, [HEM_TIMING] = add_leader, [HEM_SIZE] = add_size};
    const hem_events *events = hem_history_setting_of(s->history)->events;
    const size_t n_events = hem_span_events(span, events),
                 n = n_events < MOST_EVENTS ? n_events : MOST_EVENTS;
    for (size_t i = 0, step = span.first; i < n; i++) {
        const size_t event = events->steps.at[span.first].first_event + i * n_events / n;
        while (events->steps.at[step].first_event + events->steps.at[step].n_events <= event)
            step++;
        HEM_TRY(hem_history_seek(s->history, step, error));
        HEM_TRY(add[s->terms->part](s, events->events.at + event, error));
    }
    return HEM_OK;
}

int hem_sample_terms(hem_term_sample *sample, hem_history_setting setting, hem_span span,
                     hem_arena *arena, hem_error *error)
{
    const size_t n = setting.terms->terms.n;
    *sample = (hem_term_sample){.n_terms = n,
                                .means = hem_new(arena, n, double),
                                .products = hem_new(arena, n * n, double)};
    sampling s = {.sample = sample,
                  .terms = setting.terms,
                  .values = hem_new(arena, 2 * n, double),
                  .own_row = hem_new(arena, setting.terms->sections[HEM_OWN].width, double)};
    if (arena->failed)
        return hem_no_memory(error);
    HEM_TRY(hem_history_new(&s.history, setting, error));
    const int status = add_events(&s, span, error);
    hem_history_free(s.history);
    return status;
}
