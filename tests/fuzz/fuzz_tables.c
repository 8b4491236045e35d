/* The input is a config and the events, nodes, dyads and changes files, with form feeds between.
 * A log that is read must be canonical, and must survive being written and read again. */
#include <math.h>

#include "data/read/read.h"
#include "data/write.h"
#include "fuzz/fuzz.h"

enum { N_FILES = 4 };

static void check_marks(const hem_events *events, const hem_marking *marking)
{
    REQUIRE(events->marks.n ==
            (marking->types.name || marking->weight_name ? events->events.n : 0));
    for (size_t e = 0; e < events->marks.n; e++)
        REQUIRE(isfinite(events->marks.at[e].weight) &&
                (size_t)events->marks.at[e].type <
                    (marking->types.name ? marking->types.n_levels : 1));
}

static void check_events(const hem_log *log, const hem_events *events)
{
    check_marks(events, &log->marking);
    for (size_t m = 0; m < events->steps.n; m++) {
        const hem_step *step = &events->steps.at[m];
        REQUIRE(isfinite(step->time) && step->n_events > 0 &&
                (m == 0 || step->time > step[-1].time));
    }
    for (size_t e = 0; e < events->events.n; e++) {
        const hem_event *event = &events->events.at[e];
        const int32_t *members = events->members.at + event->first_member;
        REQUIRE(event->n_members > 0 && (size_t)event->leader < log->population.n_nodes);
        for (int32_t j = 0; j < event->n_members; j++)
            REQUIRE(members[j] != event->leader && (size_t)members[j] < log->population.n_nodes &&
                    (j == 0 || members[j] > members[j - 1]));
    }
}

static void check_level(const hem_attribute *attribute, int32_t level)
{
    REQUIRE(level == HEM_MISSING ? attribute->first_missing != NULL
                                 : (size_t)level < attribute->n_levels);
    REQUIRE(level == HEM_MISSING || isfinite(attribute->numbers[level]) || attribute->first_text);
}

static void check_population(const hem_population *p)
{
    for (size_t i = 0; i < p->n_attributes * p->n_nodes; i++)
        check_level(&p->attributes[i / p->n_nodes], p->levels[i]);
    for (size_t i = 0; i < p->n_gaps; i++) {
        const hem_absence *gap = p->gaps + i;
        REQUIRE(p->joined[gap->node] <= gap->left && gap->left < gap->rejoined &&
                gap->rejoined <= p->left[gap->node] &&
                (gap == p->gaps || gap[-1].node < gap->node || gap[-1].rejoined <= gap->left));
    }
    for (size_t i = 0; i < p->n_changes; i++)
        check_level(&p->attributes[p->changes[i].attribute], p->changes[i].level);
    for (size_t i = 0; i < p->n_dyad_changes; i++)
        check_level(&p->dyad_attributes[p->dyad_changes[i].attribute], p->dyad_changes[i].level);
}

static void check_round_trip(const hem_log *log)
{
    const double first = log->events.steps.at[0].time;
    const double last = log->events.steps.at[log->events.steps.n - 1].time;
    if (first < -6e16 || last > 2.5e17) /* an offset can carry a time out of the years 1 to 9999 */
        return;
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    hem_events_write(stream, &log->events, log);
    fclose(stream);
    const memory_file file = memory_file_of(text, size);
    hem_config *config = hem_config_new();
    hem_error error;
    hem_log again;
    REQUIRE(hem_config_set(config, "data.events", file.path, &error) == HEM_OK);
    if (log->marking.types.name)
        REQUIRE(hem_config_set(config, "data.type_column", "4", &error) == HEM_OK);
    if (log->marking.weight_name)
        REQUIRE(hem_config_set(config, "data.weight_column", log->marking.types.name ? "5" : "4",
                               &error) == HEM_OK);
    REQUIRE(hem_log_read(&again, config, NULL, NULL, &error) == HEM_OK);
    REQUIRE(strcmp(hem_events_fingerprint(log).text, hem_events_fingerprint(&again).text) == 0);
    for (size_t e = 0; !log->marking.types.name && e < log->events.marks.n; e++)
        REQUIRE(log->events.marks.at[e].weight == again.events.marks.at[e].weight);
    hem_log_free(&again);
    hem_config_free(config);
    close(file.descriptor);
    free(text);
}

static void check_note(void *context, hem_severity severity, const char *message)
{
    (void)context;
    (void)severity;
    REQUIRE(*message);
}

static void read_log(const hem_config *config)
{
    hem_log log;
    hem_reading reading;
    hem_error error;
    const int status = hem_log_read(&log, config, &reading, &(hem_notes){check_note, NULL}, &error);
    REQUIRE_VERDICT(status, error);
    if (status == HEM_OK) {
        check_events(&log, &log.events);
        check_events(&log, &log.background);
        check_population(&log.population);
        REQUIRE(strlen(hem_log_fingerprint(&log).text) == 32);
        if (log.events.steps.n > 0 && log.background.steps.n == 0 &&
            !hem_config_is_set(config, "data.nodes"))
            check_round_trip(&log);
    }
    hem_reading_free(&reading);
    hem_log_free(&log);
}

static void read_matrix(const char *path)
{
    hem_arena arena = {0};
    hem_error error;
    size_t n_rows, n_columns;
    double *values;
    const int status = hem_matrix_read(path, &arena, &n_rows, &n_columns, &values, &error);
    REQUIRE_VERDICT(status, error);
    for (size_t i = 0; status == HEM_OK && i < n_rows * n_columns; i++)
        REQUIRE(isfinite(values[i]));
    hem_arena_free(&arena);
}

/* Gives the length of the part at `*at`, and moves past it. */
static size_t next_part(const char **at, const char *end)
{
    const char *feed = memchr(*at, '\f', (size_t)(end - *at));
    const size_t length = (size_t)((feed ? feed : end) - *at);
    *at = feed ? feed + 1 : end;
    return length;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const keys[N_FILES] = {"data.events", "data.nodes", "data.dyads",
                                              "data.changes"};
    const char *at = (const char *)data, *end = at + size;
    char *text = strndup((const char *)data, next_part(&at, end));
    hem_config *config = hem_config_new();
    hem_error error;
    const int status = hem_config_read_text(config, text, "config", &error);
    REQUIRE_VERDICT(status, error);

    memory_file files[N_FILES];
    for (size_t i = 0; i < N_FILES; i++) {
        const char *part = at;
        const size_t length = next_part(&at, end);
        files[i] = memory_file_of(part, length);
        REQUIRE(hem_config_set(config, keys[i], length ? files[i].path : "", &error) == HEM_OK);
    }
    read_log(config);
    read_matrix(files[0].path);
    for (size_t i = 0; i < N_FILES; i++)
        close(files[i].descriptor);
    hem_config_free(config);
    free(text);
    return 0;
}
