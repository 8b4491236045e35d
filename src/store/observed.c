#include "store/observed.h"

#include <stdio.h>
#include <string.h>

#define GROUP "/observed_data"

_Static_assert(sizeof(size_t) == sizeof(uint64_t), "counts are stored as 64 bits");

/* An array of structs is stored as one variable a field, over a dimension that is left out when it
 * is empty. A list of fields ends with {0}. */
typedef struct {
    const char *name;
    hem_type type;
    size_t offset;
} field;

typedef struct {
    const char *dimension;
    size_t stride;
    field fields[6];
} table;

typedef struct {
    char *text;
    double number;
} level;

#define FIELD(name, type, record, member)    \
    {                                        \
        name, type, offsetof(record, member) \
    }

static const table steps = {"step_id",
                            sizeof(hem_step),
                            {FIELD("time", HEM_REAL, hem_step, time),
                             FIELD("log_increment", HEM_REAL, hem_step, log_increment),
                             FIELD("n_events", HEM_INT64, hem_step, n_events)}};
static const table events = {"event",
                             sizeof(hem_event),
                             {FIELD("leader", HEM_INT32, hem_event, leader),
                              FIELD("n_members", HEM_INT32, hem_event, n_members)}};
static const table types = {
    "event", sizeof(hem_event_mark), {FIELD("event_type", HEM_INT32, hem_event_mark, type)}};
static const table weights = {
    "event", sizeof(hem_event_mark), {FIELD("event_weight", HEM_REAL, hem_event_mark, weight)}};
static const table members = {"membership", sizeof(int32_t), {{"member", HEM_INT32, 0}}};
static const table node_changes = {
    "change",
    sizeof(hem_node_change),
    {FIELD("change_time", HEM_REAL, hem_node_change, time),
     FIELD("change_node", HEM_INT32, hem_node_change, node),
     FIELD("change_attribute", HEM_INT32, hem_node_change, attribute),
     FIELD("change_level", HEM_INT32, hem_node_change, level)}};
static const table dyad_changes = {
    "dyad_change",
    sizeof(hem_dyad_change),
    {FIELD("dyad_change_time", HEM_REAL, hem_dyad_change, time),
     FIELD("dyad_change_sender", HEM_INT32, hem_dyad_change, sender),
     FIELD("dyad_change_receiver", HEM_INT32, hem_dyad_change, receiver),
     FIELD("dyad_change_attribute", HEM_INT32, hem_dyad_change, attribute),
     FIELD("dyad_change_level", HEM_INT32, hem_dyad_change, level)}};
static const table gaps = {"gap",
                           sizeof(hem_absence),
                           {FIELD("gap_node", HEM_INT32, hem_absence, node),
                            FIELD("gap_left", HEM_REAL, hem_absence, left),
                            FIELD("gap_rejoined", HEM_REAL, hem_absence, rejoined)}};
/* Dyads use these two tables too, with a prefix. */
static const table attributes = {
    "attribute",
    sizeof(hem_attribute),
    {FIELD("attribute_name", HEM_TEXT, hem_attribute, name),
     FIELD("attribute_n_levels", HEM_INT64, hem_attribute, n_levels),
     FIELD("attribute_first_missing", HEM_TEXT, hem_attribute, first_missing),
     FIELD("attribute_first_text", HEM_TEXT, hem_attribute, first_text)}};
static const table levels = {
    "level",
    sizeof(level),
    {FIELD("level_text", HEM_TEXT, level, text), FIELD("level_number", HEM_REAL, level, number)}};

typedef struct {
    char text[64];
} path;

static path path_of(const char *prefix, const char *name)
{
    path result;
    snprintf(result.text, sizeof result.text, GROUP "/%s%s", prefix, name);
    return result;
}

static size_t width_of(const field *column)
{
    return column->type == HEM_INT32 ? sizeof(int32_t) : sizeof(uint64_t);
}

static int write_table(hem_store *store, const char *prefix, const table *form, size_t n,
                       const void *records, hem_error *error)
{
    if (n == 0)
        return HEM_OK;
    hem_arena arena = {0};
    char *values = hem_arena_allocate(&arena, n, sizeof(uint64_t));
    if (!values)
        return hem_no_memory(error);
    const path dimension = path_of(prefix, form->dimension);
    if (form == &steps)
        hem_store_numbered(store, dimension.text, n, 0);
    else if (form != &types && form != &weights)
        hem_store_dimension(store, dimension.text, n);
    for (const field *column = form->fields; column->name; column++) {
        const size_t width = width_of(column);
        for (size_t i = 0; i < n; i++) {
            memcpy(values + i * width, (const char *)records + i * form->stride + column->offset,
                   width);
            if (column->type == HEM_TEXT && !((const char **)values)[i])
                ((const char **)values)[i] = "";
        }
        hem_store_variable(store, path_of(prefix, column->name).text, column->type,
                           dimension.text + sizeof GROUP, values);
    }
    hem_arena_free(&arena);
    return HEM_OK;
}

static int write_attributes(hem_store *store, const char *prefix, size_t n,
                            const hem_attribute *list, hem_error *error)
{
    size_t n_levels = 0;
    for (size_t a = 0; a < n; a++)
        n_levels += list[a].n_levels;
    hem_arena arena = {0};
    level *all = hem_new(&arena, n_levels, level), *next = all;
    if (!all)
        return hem_no_memory(error);
    for (size_t a = 0; a < n; a++)
        for (size_t i = 0; i < list[a].n_levels; i++)
            *next++ = (level){list[a].levels[i], list[a].numbers[i]};
    const int status = write_table(store, prefix, &levels, n_levels, all, error);
    hem_arena_free(&arena);
    return status == HEM_OK ? write_table(store, prefix, &attributes, n, list, error) : status;
}

static int write_events(hem_store *store, const char *prefix, const hem_events *all,
                        const hem_marking *marking, hem_error *error)
{
    HEM_TRY(write_table(store, prefix, &steps, all->steps.n, all->steps.at, error));
    HEM_TRY(write_table(store, prefix, &events, all->events.n, all->events.at, error));
    if (marking->types.name)
        HEM_TRY(write_table(store, prefix, &types, all->marks.n, all->marks.at, error));
    if (marking->weight_name)
        HEM_TRY(write_table(store, prefix, &weights, all->marks.n, all->marks.at, error));
    return write_table(store, prefix, &members, all->members.n, all->members.at, error);
}

int hem_observed_write(hem_store *store, const hem_log *log, hem_error *error)
{
    const hem_population *nodes = &log->population;
    const hem_marking *marking = &log->marking;
    hem_store_set_text(store, "/", "fingerprint", hem_log_fingerprint(log).text);
    hem_store_set_text(store, GROUP, "members_are",
                       log->direction == HEM_FROM_SENDERS ? "senders" : "receivers");
    hem_store_set_integer(store, GROUP, "has_calendar", log->has_calendar);
    hem_store_set_text(store, GROUP, "times_are", "microseconds from 1970-01-01 UTC");
    hem_store_coordinate(store, GROUP "/node", HEM_TEXT, nodes->n_nodes, (const void *)nodes->ids);
    hem_store_variable(store, GROUP "/joined", HEM_REAL, "node", nodes->joined);
    hem_store_variable(store, GROUP "/left", HEM_REAL, "node", nodes->left);
    if (nodes->may_lead)
        hem_store_variable(store, GROUP "/may_lead", HEM_FLAG, "node", nodes->may_lead);
    if (nodes->may_be_member)
        hem_store_variable(store, GROUP "/may_be_member", HEM_FLAG, "node", nodes->may_be_member);
    HEM_TRY(write_table(store, "", &gaps, nodes->n_gaps, nodes->gaps, error));
    HEM_TRY(write_events(store, "", &log->events, marking, error));
    HEM_TRY(write_events(store, "background_", &log->background, marking, error));
    HEM_TRY(write_attributes(store, "type_", marking->types.name != NULL, &marking->types, error));
    if (marking->weight_name)
        hem_store_set_text(store, GROUP, "weight_column", marking->weight_name);
    HEM_TRY(write_attributes(store, "", nodes->n_attributes, nodes->attributes, error));
    if (nodes->n_attributes > 0)
        hem_store_variable(store, GROUP "/node_level", HEM_INT32, "attribute node", nodes->levels);
    HEM_TRY(write_table(store, "", &node_changes, nodes->n_changes, nodes->changes, error));
    HEM_TRY(
        write_attributes(store, "dyad_", nodes->n_dyad_attributes, nodes->dyad_attributes, error));
    HEM_TRY(
        write_table(store, "", &dyad_changes, nodes->n_dyad_changes, nodes->dyad_changes, error));
    return hem_store_status(store, error);
}

static size_t table_length(hem_store *store, const char *prefix, const table *form)
{
    const path dimension = path_of(prefix, form->dimension);
    return hem_store_has(store, dimension.text) ? hem_store_extent(store, dimension.text, 0) : 0;
}

/* Text goes to `arena`. */
static int read_table(hem_store *store, const char *prefix, const table *form, size_t n,
                      void *records, hem_arena *arena, hem_error *error)
{
    if (n > 0 && !records)
        return hem_no_memory(error);
    for (const field *column = form->fields; n > 0 && column->name; column++) {
        hem_arena scratch = {0};
        const size_t width = width_of(column);
        const char *values = hem_store_load(store, path_of(prefix, column->name).text, column->type,
                                            n, column->type == HEM_TEXT ? arena : &scratch);
        for (size_t i = 0; values && i < n; i++)
            memcpy((char *)records + i * form->stride + column->offset, values + i * width, width);
        hem_arena_free(&scratch);
    }
    return hem_store_status(store, error);
}

static int damaged(hem_store *store, hem_error *error)
{
    hem_store_reject(store, GROUP);
    return hem_store_status(store, error);
}

static int read_attributes(hem_store *store, const char *prefix, size_t *n, hem_attribute **list,
                           hem_arena *arena, hem_error *error)
{
    size_t n_levels = table_length(store, prefix, &levels);
    level *next = hem_new(arena, n_levels, level);
    *n = table_length(store, prefix, &attributes);
    *list = hem_new(arena, *n, hem_attribute);
    if (!next || !*list)
        return hem_no_memory(error);
    HEM_TRY(read_table(store, prefix, &levels, n_levels, next, arena, error));
    HEM_TRY(read_table(store, prefix, &attributes, *n, *list, arena, error));
    for (hem_attribute *attribute = *list; attribute < *list + *n; attribute++) {
        if (attribute->n_levels > n_levels)
            return damaged(store, error);
        n_levels -= attribute->n_levels;
        attribute->levels = hem_new(arena, attribute->n_levels, char *);
        attribute->numbers = hem_new(arena, attribute->n_levels, double);
        if (arena->failed)
            return hem_no_memory(error);
        for (size_t i = 0; i < attribute->n_levels; i++, next++) {
            attribute->levels[i] = next->text;
            attribute->numbers[i] = next->number;
        }
        if (!*attribute->first_missing)
            attribute->first_missing = NULL;
        if (!*attribute->first_text)
            attribute->first_text = NULL;
    }
    return HEM_OK;
}

static int read_population(hem_store *store, hem_population *nodes, hem_error *error)
{
    hem_arena *arena = &nodes->arena;
    const size_t n = nodes->n_nodes = hem_store_extent(store, GROUP "/node", 0);
    nodes->ids = (char **)hem_store_load(store, GROUP "/node", HEM_TEXT, n, arena);
    nodes->joined = hem_store_load(store, GROUP "/joined", HEM_REAL, n, arena);
    nodes->left = hem_store_load(store, GROUP "/left", HEM_REAL, n, arena);
    if (hem_store_has(store, GROUP "/may_lead"))
        nodes->may_lead = hem_store_load(store, GROUP "/may_lead", HEM_FLAG, n, arena);
    if (hem_store_has(store, GROUP "/may_be_member"))
        nodes->may_be_member = hem_store_load(store, GROUP "/may_be_member", HEM_FLAG, n, arena);
    nodes->n_gaps = table_length(store, "", &gaps);
    nodes->gaps = hem_new(arena, nodes->n_gaps, hem_absence);
    HEM_TRY(read_table(store, "", &gaps, nodes->n_gaps, nodes->gaps, arena, error));
    HEM_TRY(read_attributes(store, "", &nodes->n_attributes, &nodes->attributes, arena, error));
    if (nodes->n_attributes > 0)
        nodes->levels =
            hem_store_load(store, GROUP "/node_level", HEM_INT32, nodes->n_attributes * n, arena);
    nodes->n_changes = table_length(store, "", &node_changes);
    nodes->changes = hem_new(arena, nodes->n_changes, hem_node_change);
    HEM_TRY(read_table(store, "", &node_changes, nodes->n_changes, nodes->changes, arena, error));
    HEM_TRY(read_attributes(store, "dyad_", &nodes->n_dyad_attributes, &nodes->dyad_attributes,
                            arena, error));
    nodes->n_dyad_changes = table_length(store, "", &dyad_changes);
    nodes->dyad_changes = hem_new(arena, nodes->n_dyad_changes, hem_dyad_change);
    return read_table(store, "", &dyad_changes, nodes->n_dyad_changes, nodes->dyad_changes, arena,
                      error);
}

static int read_marking(hem_store *store, hem_marking *marking, hem_arena *arena, hem_error *error)
{
    size_t n;
    hem_attribute *list;
    HEM_TRY(read_attributes(store, "type_", &n, &list, arena, error));
    if (n > 0)
        marking->types = *list;
    if (hem_store_has(store, GROUP "/event_weight"))
        marking->weight_name = (char *)hem_store_text(store, GROUP, "weight_column", arena);
    return HEM_OK;
}

static int read_marks(hem_store *store, const char *prefix, hem_events *all,
                      const hem_marking *marking, hem_error *error)
{
    while ((marking->types.name || marking->weight_name) && all->marks.n < all->events.n)
        if (!hem_push(&all->marks, (hem_event_mark){.weight = 1}))
            return hem_no_memory(error);
    if (marking->types.name)
        HEM_TRY(read_table(store, prefix, &types, all->marks.n, all->marks.at, NULL, error));
    if (marking->weight_name)
        HEM_TRY(read_table(store, prefix, &weights, all->marks.n, all->marks.at, NULL, error));
    return HEM_OK;
}

static int read_events(hem_store *store, const char *prefix, hem_events *all,
                       const hem_marking *marking, hem_error *error)
{
    const size_t n_steps = table_length(store, prefix, &steps);
    const size_t n_events = table_length(store, prefix, &events);
    const size_t n_members = table_length(store, prefix, &members);
    if (!hem_reserve(&all->steps, n_steps) || !hem_reserve(&all->events, n_events) ||
        !hem_reserve(&all->members, n_members))
        return hem_no_memory(error);
    HEM_TRY(read_table(store, prefix, &steps, all->steps.n = n_steps, all->steps.at, NULL, error));
    HEM_TRY(
        read_table(store, prefix, &events, all->events.n = n_events, all->events.at, NULL, error));
    HEM_TRY(read_table(store, prefix, &members, all->members.n = n_members, all->members.at, NULL,
                       error));
    size_t event = 0, member = 0;
    for (hem_step *step = all->steps.at; step < all->steps.at + n_steps; step++) {
        if (step->n_events > n_events - event)
            return damaged(store, error);
        step->first_event = event;
        event += step->n_events;
    }
    for (hem_event *one = all->events.at; one < all->events.at + n_events; one++) {
        if ((size_t)one->n_members > n_members - member)
            return damaged(store, error);
        one->first_member = member;
        member += (size_t)one->n_members;
    }
    return read_marks(store, prefix, all, marking, error);
}

static bool is_level(const hem_attribute *list, size_t n, int32_t attribute, int32_t index)
{
    return (size_t)attribute < n &&
           (index == HEM_MISSING || (size_t)index < list[attribute].n_levels);
}

/* A negative index turns into a huge one. */
static bool events_in_range(const hem_events *all, const hem_log *log)
{
    bool fine = true;
    for (size_t i = 0; i < all->events.n; i++)
        fine &= (size_t)all->events.at[i].leader < log->population.n_nodes;
    for (size_t i = 0; i < all->members.n; i++)
        fine &= (size_t)all->members.at[i] < log->population.n_nodes;
    for (size_t i = 0; log->marking.types.name && i < all->marks.n; i++)
        fine &= (size_t)all->marks.at[i].type < log->marking.types.n_levels;
    return fine;
}

static bool indices_in_range(const hem_log *log)
{
    const hem_population *nodes = &log->population;
    const size_t n = nodes->n_nodes;
    bool fine = events_in_range(&log->events, log) && events_in_range(&log->background, log);
    for (size_t i = 0; i < nodes->n_gaps; i++)
        fine &= (size_t)nodes->gaps[i].node < n;
    for (size_t i = 0; i < nodes->n_attributes * n; i++)
        fine &=
            is_level(nodes->attributes, nodes->n_attributes, (int32_t)(i / n), nodes->levels[i]);
    for (size_t i = 0; i < nodes->n_changes; i++) {
        const hem_node_change *change = &nodes->changes[i];
        fine &= (change->node == HEM_ALL_NODES || (size_t)change->node < n) &&
                is_level(nodes->attributes, nodes->n_attributes, change->attribute, change->level);
    }
    for (size_t i = 0; i < nodes->n_dyad_changes; i++) {
        const hem_dyad_change *change = &nodes->dyad_changes[i];
        fine &= (size_t)change->sender < n && (size_t)change->receiver < n &&
                is_level(nodes->dyad_attributes, nodes->n_dyad_attributes, change->attribute,
                         change->level);
    }
    return fine;
}

int hem_observed_read(hem_store *store, hem_log *log, hem_error *error)
{
    *log = (hem_log){0};
    hem_arena *arena = &log->population.arena;
    const bool senders = strcmp(hem_store_text(store, GROUP, "members_are", arena), "senders") == 0;
    const char *fingerprint = hem_store_text(store, "/", "fingerprint", arena);
    log->direction = senders ? HEM_FROM_SENDERS : HEM_TO_RECEIVERS;
    log->has_calendar = hem_store_integer(store, GROUP, "has_calendar");
    HEM_TRY(read_population(store, &log->population, error));
    HEM_TRY(read_marking(store, &log->marking, arena, error));
    HEM_TRY(read_events(store, "", &log->events, &log->marking, error));
    HEM_TRY(read_events(store, "background_", &log->background, &log->marking, error));
    if (!indices_in_range(log) || strcmp(hem_log_fingerprint(log).text, fingerprint) != 0)
        return damaged(store, error);
    return HEM_OK;
}
