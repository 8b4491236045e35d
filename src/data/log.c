#include "data/log.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/scan.h"
#include "data/text/spelling.h"

bool hem_events_add_step(hem_events *events, double time, double log_increment)
{
    return hem_push(
        &events->steps,
        (hem_step){.time = time, .log_increment = log_increment, .first_event = events->events.n});
}

bool hem_events_add(hem_events *events, int32_t leader, const int32_t *members, size_t n_members)
{
    const size_t first = events->members.n;
    if (!hem_reserve(&events->members, first + n_members) ||
        !hem_push(&events->events, (hem_event){first, (int32_t)n_members, leader}))
        return false;
    if (n_members > 0)
        memcpy(events->members.at + first, members, n_members * sizeof *members);
    events->members.n += n_members;
    events->steps.at[events->steps.n - 1].n_events++;
    return true;
}

bool hem_events_copy(hem_events *events, const hem_events *others, size_t first, size_t n)
{
    for (size_t e = first; e < first + n; e++) {
        const hem_event *event = others->events.at + e;
        if (!hem_events_add(events, event->leader, others->members.at + event->first_member,
                            (size_t)event->n_members) ||
            (others->marks.n > 0 && !hem_push(&events->marks, others->marks.at[e])))
            return false;
    }
    return true;
}

bool hem_events_copy_step(hem_events *events, const hem_events *others, size_t step)
{
    const hem_step *at = others->steps.at + step;
    return hem_events_add_step(events, at->time, at->log_increment) &&
           hem_events_copy(events, others, at->first_event, at->n_events);
}

size_t hem_events_tied(const hem_events *events, size_t first, size_t end)
{
    size_t n_tied = 0;
    for (size_t m = first; m < end; m++)
        n_tied += events->steps.at[m].n_events > 1 ? events->steps.at[m].n_events : 0;
    return n_tied;
}

size_t hem_events_bytes(const hem_events *events)
{
    return events->steps.n * sizeof(hem_step) + events->events.n * sizeof(hem_event) +
           events->members.n * sizeof(int32_t) + events->marks.n * sizeof(hem_event_mark);
}

void hem_events_truncate(hem_events *events, size_t n_steps)
{
    if (n_steps >= events->steps.n)
        return;
    const size_t n_events = events->steps.at[n_steps].first_event;
    if (n_events < events->events.n)
        events->members.n = events->events.at[n_events].first_member;
    events->events.n = n_events;
    events->marks.n = events->marks.n > 0 ? n_events : 0;
    events->steps.n = n_steps;
}

void hem_events_free(hem_events *events)
{
    free(events->steps.at);
    free(events->events.at);
    free(events->members.at);
    free(events->marks.at);
    *events = (hem_events){0};
}

int hem_population_numbered(hem_population *population, size_t n_nodes, hem_error *error)
{
    enum { ID_BYTES = 24 };
    *population = (hem_population){.n_nodes = n_nodes};
    hem_arena *arena = &population->arena;
    char *text = hem_arena_allocate(arena, n_nodes, ID_BYTES);
    population->ids = hem_new(arena, n_nodes, char *);
    population->joined = hem_new(arena, n_nodes, double);
    population->left = hem_new(arena, n_nodes, double);
    if (arena->failed)
        return hem_no_memory(error);
    for (size_t i = 0; i < n_nodes; i++) {
        population->ids[i] = text + i * ID_BYTES;
        snprintf(population->ids[i], ID_BYTES, "n%zu", i + 1);
        population->joined[i] = -INFINITY;
        population->left[i] = INFINITY;
    }
    return HEM_OK;
}

/* Searches `n` names that lie `stride` bytes apart for the one that `form` maps as it maps `name`.
 * Two such names are no match. */
static int32_t find_only(char *const *names, size_t stride, size_t n, const char *name,
                         char *(*form)(const char *))
{
    char *wanted = form(name);
    int32_t found = -1;
    size_t n_found = 0;
    for (size_t i = 0; i < n && wanted; i++) {
        char *candidate = form(*(char *const *)((const char *)names + i * stride));
        if (candidate && strcmp(candidate, hem_trimmed(wanted)) == 0) {
            found = (int32_t)i;
            n_found++;
        }
        free(candidate);
    }
    free(wanted);
    return n_found == 1 ? found : -1;
}

static int32_t find_name(char *const *names, size_t stride, size_t n, const char *name)
{
    const int32_t exact = find_only(names, stride, n, name, hem_normalised);
    return exact >= 0 ? exact : find_only(names, stride, n, name, hem_folded);
}

int32_t hem_attribute_find(const hem_attribute *attributes, size_t n, const char *name)
{
    return n ? find_name(&attributes->name, sizeof *attributes, n, name) : -1;
}

int32_t hem_level_find(const hem_attribute *attribute, const char *level)
{
    const int32_t found =
        find_name(attribute->levels, sizeof *attribute->levels, attribute->n_levels, level);
    /* A column of numbers keeps 1.50 as 1.5. */
    double number;
    if (found >= 0 || !strpbrk(level, ".eE") || !hem_parse_number(level, strlen(level), &number))
        return found;
    for (size_t i = 0; i < attribute->n_levels; i++)
        if (attribute->numbers[i] == number)
            return (int32_t)i;
    return -1;
}

/* In quotes if a term needs them. Twice its length must fit. */
static hem_level_text as_argument(const char *level)
{
    hem_level_text argument = {""};
    const bool is_quoted = strpbrk(level, "(),=;#\"") != NULL;
    char *end = argument.text;
    if (is_quoted)
        *end++ = '"';
    for (; *level; *end++ = *level++)
        if (*level == '"')
            *end++ = '"';
    *end = is_quoted ? '"' : '\0';
    return argument;
}

hem_level_text hem_level_list(const hem_attribute *attribute, const char *term)
{
    enum { LEVELS_SHOWN = 12 };
    hem_level_text list = {""};
    for (size_t i = 0; i < attribute->n_levels; i++) {
        const size_t used = strlen(list.text), room = sizeof list.text - used;
        const char *comma = i > 0 ? ", " : "", *level = attribute->levels[i];
        if (i == LEVELS_SHOWN || 2 * strlen(level) + strlen(attribute->name) + 64 > room) {
            snprintf(list.text + used, room, " and %zu more", attribute->n_levels - i);
            break;
        }
        if (term)
            snprintf(list.text + used, room, "%s%s(%s=%.*s)", comma, term, attribute->name,
                     (int)room, as_argument(level).text);
        else
            snprintf(list.text + used, room, "%s%s", comma, level);
    }
    return list;
}

void hem_log_free(hem_log *log)
{
    hem_arena_free(&log->population.arena);
    hem_events_free(&log->events);
    hem_events_free(&log->background);
    *log = (hem_log){0};
}
