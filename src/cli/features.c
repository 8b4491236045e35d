/* There can be 10^8 rows, so they are printed as they come. */
#include <math.h>
#include <string.h>

#include "auto/auto.h"
#include "base/text.h"
#include "cli/console.h"
#include "cli/print.h"
#include "data/read/read.h"
#include "data/text/cell.h"
#include "data/write.h"
#include "model/spec/model.h"
#include "terms/columns.h"
#include "terms/groups.h"

enum { N_LEADING = 6, NARROWEST = 8 };

typedef struct {
    cli_format format;
    hem_part part;
    hem_log log;
    hem_model model;
    hem_histories histories;
    hem_history *history; /* the part's */
    const char **names;   /* of the columns */
    const char **levels[HEM_MAX_RANDOM_TERMS];

    size_t n_rows, n_cells; /* printed so far, in all and in this row */
} listing;

static int cell_width(const listing *list)
{
    const int width = list->n_cells == 1 ? 20 : cli_show(NULL, list->names[list->n_cells]);
    return width > NARROWEST ? width : NARROWEST;
}

static void print_json_text(const char *text)
{
    json_t *string = cli_text(text);
    json_dumpf(string, stdout, JSON_ENCODE_ANY);
    json_decref(string);
}

static void print_cell(listing *list, const char *text, bool is_text)
{
    if (list->format == CLI_TABLE) {
        const int padding = cell_width(list) - cli_show(NULL, text);
        printf("%s%*s", list->n_cells ? "  " : "", padding > 0 ? padding : 0, "");
        cli_show(stdout, text);
    } else if (list->format == CLI_CSV) {
        fputs(list->n_cells ? "," : "", stdout);
    } else {
        fputs(list->n_cells ? ", " : list->n_rows ? ",\n{" : "\n{", stdout);
        print_json_text(list->names[list->n_cells]);
        fputs(": ", stdout);
    }
    if (list->format != CLI_TABLE && !is_text)
        fputs(text, stdout);
    else if (list->format == CLI_CSV)
        hem_cell_write(stdout, text);
    else if (list->format == CLI_JSON)
        print_json_text(text);
    list->n_cells++;
}

static void print_number(listing *list, double number)
{
    hem_short_text digits;
    if (fabs(number) < 1e15 && number == floor(number))
        snprintf(digits.text, sizeof digits.text, "%lld", (long long)number);
    else if (list->format == CLI_TABLE)
        snprintf(digits.text, sizeof digits.text, "%.4g", number);
    else
        digits = hem_number_text(number);
    print_cell(list, digits.text, false);
}

static void end_row(listing *list)
{
    putchar(list->format == CLI_JSON ? '}' : '\n');
    list->n_cells = 0;
    list->n_rows++;
}

static void print_step(listing *list, size_t step)
{
    print_number(list, (double)step);
    print_cell(list, hem_format_time(list->log.events.steps.at[step].time).text, true);
}

static void print_random_term(listing *list, const hem_random_term *term,
                              const double *const rows[HEM_N_SECTIONS])
{
    const hem_terms *terms = list->model.terms + list->part;
    const hem_section_id id = hem_random_section_of(terms, term);
    const hem_section *section = terms->sections + id;
    const hem_random_columns *columns = section->random;
    while (section->columns[columns->effect] != &term->group)
        columns++;
    if (!rows[id]) {
        print_cell(list, "", true);
        print_number(list, 0);
        return;
    }
    const size_t level =
        (size_t)rows[id][columns->effect] - hem_group_of(terms, term)->first_effect;
    print_cell(list, list->levels[term - terms->random.at][level], true);
    if (columns->slope)
        print_number(list, rows[id][columns->slope]);
}

/* `rows` has the cell's row of each section. */
static void print_row(listing *list, const double *const rows[HEM_N_SECTIONS])
{
    const hem_terms *terms = list->model.terms + list->part;
    for (size_t term = 0; term < terms->terms.n; term++) {
        const hem_section_id id = hem_section_of(terms, terms->terms.at + term);
        print_number(
            list, rows[id] ? rows[id][terms->column_of_term[term] - terms->sections[id].first] : 0);
    }
    for (size_t term = 0; term < terms->random.n; term++)
        print_random_term(list, terms->random.at + term, rows);
    end_row(list);
}

/* `set` is the row of the event's own set, or NULL. */
static void print_terms(listing *list, const hem_rows *rows, int32_t node, const double *set)
{
    const double *own = hem_row_at(rows, (size_t)hem_history_row_of(list->history, node));
    print_row(list, (const double *[HEM_N_SECTIONS]){rows->shared, own, set});
}

/* The set terms of the set that was chosen. */
static int find_own_set(listing *list, const hem_event *event, const double **row, hem_error *error)
{
    const size_t size = (size_t)event->n_members,
                 width = list->model.terms[HEM_SELECTION].sections[HEM_WHOLE_SET].width;
    const int32_t *members = list->log.events.members.at + event->first_member;
    hem_known_sets sets;
    HEM_TRY(hem_history_known_sets(list->history, size, &sets, error));
    *row = NULL;
    for (size_t s = 0; s < sets.n; s++)
        if (memcmp(sets.members + s * size, members, size * sizeof *members) == 0)
            *row = sets.rows + s * width;
    return HEM_OK;
}

static int print_candidates(listing *list, size_t step, size_t number, hem_error *error)
{
    const hem_population *population = &list->log.population;
    const hem_event *event = list->log.events.events.at + number;
    const int32_t *member = list->log.events.members.at + event->first_member;
    const int32_t *end = member + event->n_members;
    const bool sends = list->log.direction == HEM_TO_RECEIVERS;
    hem_rows rows;
    HEM_TRY(hem_history_candidates(list->history, event->leader, &rows, error));
    const double *set;
    HEM_TRY(find_own_set(list, event, &set, error));
    for (int32_t node = 0; node < (int32_t)population->n_nodes; node++) {
        if (hem_history_row_of(list->history, node) < 0)
            continue;
        const bool chosen = member < end && *member == node;
        member += chosen;
        print_step(list, step);
        print_number(list, (double)number);
        print_cell(list, population->ids[sends ? event->leader : node], true);
        print_cell(list, population->ids[sends ? node : event->leader], true);
        print_number(list, chosen);
        print_terms(list, &rows, node, set);
    }
    return HEM_OK;
}

static int print_sizes(listing *list, size_t step, size_t number, hem_error *error)
{
    const hem_event *event = list->log.events.events.at + number;
    hem_size_rows sizes;
    HEM_TRY(hem_history_sizes(list->history, event->leader, &sizes, error));
    for (size_t size = 1, known = 0; size <= sizes.n_candidates; size++) {
        const double *row;
        HEM_TRY(hem_history_size_row(list->history, &sizes, size, &known, &row, error));
        print_step(list, step);
        print_number(list, (double)number);
        print_cell(list, list->log.population.ids[event->leader], true);
        print_number(list, (double)size);
        print_number(list, size == (size_t)event->n_members);
        print_row(list, (const double *[HEM_N_SECTIONS]){[HEM_OWN] = row});
    }
    return HEM_OK;
}

static int print_nodes(listing *list, size_t step, hem_error *error)
{
    const hem_step *at = list->log.events.steps.at + step;
    const hem_event *event = list->log.events.events.at + at->first_event;
    const hem_event *end = event + at->n_events;
    hem_rows rows;
    HEM_TRY(hem_history_nodes(list->history, &rows, error));
    for (int32_t node = 0; node < (int32_t)list->log.population.n_nodes; node++) {
        if (hem_history_row_of(list->history, node) < 0)
            continue;
        double led = 0;
        for (; event < end && event->leader == node; event++)
            led++;
        print_step(list, step);
        print_number(list, (hem_cells_place(&list->model.cells, at->time) -
                            hem_cells_place(&list->model.cells, at[-1].time)) /
                               list->model.unit);
        print_cell(list, list->log.population.ids[node], true);
        print_number(list, hem_history_present(list->history, node));
        print_number(list, led);
        print_terms(list, &rows, node, NULL);
    }
    return HEM_OK;
}

static int print_header(listing *list, hem_arena *arena, hem_error *error)
{
    static const char *const leading[HEM_MAX_PARTS][N_LEADING] = {
        {"step", "time", "event", "sender", "receiver", "chosen"},
        {"step", "time", "increment", "node", "present", "events"},
        {"step", "time", "event", "leader", "members", "chosen"}};
    const hem_terms *terms = list->model.terms + list->part;
    list->names = hem_new(arena, N_LEADING + terms->terms.n + 2 * terms->random.n, const char *);
    if (arena->failed)
        return hem_no_memory(error);
    memcpy((void *)list->names, leading[list->part], sizeof *leading);
    size_t n = N_LEADING;
    for (size_t i = 0; i < terms->terms.n; i++)
        list->names[n++] = terms->terms.at[i].label;
    for (size_t i = 0; i < terms->random.n; i++) {
        const hem_random_term *term = terms->random.at + i;
        list->levels[i] = hem_group_labels(hem_group_of(terms, term), &list->log.population, arena);
        list->names[n++] = term->group.label;
        if (hem_has_slope(term))
            list->names[n++] = hem_arena_format(arena, "slope of %s", term->slope.label);
    }
    if (arena->failed)
        return hem_no_memory(error);

    if (list->format == CLI_JSON) {
        printf("{\"part\": \"%s\", \"rows\": [", hem_part_names[list->part]);
        return HEM_OK;
    }
    for (size_t i = 0; i < n; i++)
        print_cell(list, list->names[i], true);
    end_row(list);
    return HEM_OK;
}

static int print_all(cli_call *call, listing *list, hem_error *error)
{
    int part = -1;
    HEM_TRY(cli_choice(call, "--part", hem_part_names, &part, error));
    if (part < 0)
        return hem_bad_input(error, "say which terms to list: --part selection, timing or size");
    list->part = (hem_part)part;
    list->format = cli_value(call, "--format") ? call->format : CLI_CSV;
    hem_span span;
    HEM_TRY(cli_load_config(call, error));
    HEM_TRY(hem_log_read(&list->log, call->config, NULL, call->runner.notes, error));
    HEM_TRY(hem_auto_settle(call->config, &list->log, call->runner.notes, error));
    HEM_TRY(hem_model_init(&list->model, call->config, &list->log, error));
    if (list->part >= list->model.n_parts)
        return hem_bad_input(error, "this model has no size terms, since %s",
                             list->model.size_first
                                 ? "no event has several members"
                                 : "its members are independent; set selection.sets = size_first");
    HEM_TRY(hem_model_observed_span(&list->model, &span, error));
    HEM_TRY(hem_histories_init(&list->histories, &list->model, &list->log.events, error));
    list->history = list->histories.of[part];
    cli_console_clear();
    HEM_TRY(print_header(list, &call->arena, error));

    for (size_t step = span.first; step < span.end && !ferror(stdout); step++) {
        const hem_step *at = list->log.events.steps.at + step;
        HEM_TRY(hem_history_seek(list->history, step, error));
        if (part == HEM_TIMING)
            HEM_TRY(print_nodes(list, step, error));
        for (size_t e = 0; part != HEM_TIMING && e < at->n_events; e++)
            HEM_TRY((part == HEM_SIZE ? print_sizes
                                      : print_candidates)(list, step, at->first_event + e, error));
    }
    if (list->format == CLI_JSON)
        puts("\n]}");
    return HEM_OK;
}

static int run(cli_call *call, hem_error *error)
{
    listing list = {0};
    const int status = print_all(call, &list, error);
    hem_histories_free(&list.histories);
    hem_model_free(&list.model);
    hem_log_free(&list.log);
    return status;
}

static const cli_option options[] = {
    {"--part", "selection|timing|size", "whose terms to list", NULL}, {0}};

const cli_command cli_features = {
    .name = "features",
    .usage = "[CONFIG] --part selection|timing|size",
    .purpose = "print the terms' values as CSV",
    .details = "The selection part has a row for each event and candidate, with `chosen` 1 for a "
               "member of the set, and the set terms of the set that was chosen. The size part has "
               "one for "
               "each event and number of `members`. The timing part has a row for each step and "
               "node that may lead, with the number of `events` that the node led. Steps and "
               "events are numbered from 0, and those of the lead-in are left out.",
    .example = "hem features model.ini --part selection > selection.csv",
    .traits = CLI_CONFIG | CLI_RESULT | CLI_THREADS,
    .most_files = 1,
    .options = options,
    .run = run,
};
