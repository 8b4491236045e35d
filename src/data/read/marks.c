/* The columns of the events file that give an event's type and weight. */
#include <math.h>

#include "data/read/events.h"
#include "data/text/spelling.h"

static bool has_role(const hem_event_parser *p, int role)
{
    return p->table->columns[role] != HEM_NO_COLUMN;
}

static int read_type(hem_event_parser *p, int32_t *type, hem_error *error)
{
    int32_t only;
    if (p->types.drafts.n == 0)
        HEM_TRY(hem_attributes_admit(&p->types, p->table, hem_role_name(p, HEM_TYPE_ROLE), &only,
                                     error));
    return hem_attributes_level(&p->types, 0, p->table, hem_table_cell(p->table, HEM_TYPE_ROLE),
                                HEM_ADMIT, type, error);
}

static int read_weight(hem_event_parser *p, hem_row_mark *mark, hem_error *error)
{
    const char *cell = hem_table_cell(p->table, HEM_WEIGHT_ROLE);
    mark->weight = NAN;
    if (hem_is_missing(cell))
        return HEM_OK;
    const hem_decimal number = hem_decimal_read(cell, &p->weight_forms);
    mark->weight = number.value;
    mark->open = number.open;
    if (!(fabs(number.value) <= 1e50))
        return hem_bad_row(error, p->table,
                           "the weight '%s' is not a number between -1e50 and 1e50; correct it, or "
                           "if the column '%s' holds categories, name it in data.type_column",
                           hem_show(cell).text, hem_show(hem_role_name(p, HEM_WEIGHT_ROLE)).text);
    return HEM_OK;
}

int hem_marks_read(hem_event_parser *p, const hem_event_row *row, hem_error *error)
{
    hem_row_mark mark = {.weight = 1};
    if (has_role(p, HEM_TYPE_ROLE))
        HEM_TRY(read_type(p, &mark.type, error));
    if (has_role(p, HEM_WEIGHT_ROLE))
        HEM_TRY(read_weight(p, &mark, error));
    while (p->rows->marks.n <= row->line)
        if (!hem_push(&p->rows->marks, mark))
            return hem_no_memory(error);
    return HEM_OK;
}

static int settle_types(hem_event_parser *p, hem_error *error)
{
    hem_reader *reader = p->reader;
    const hem_finishing how = {reader->settings.decimal, HEM_STAYS_MISSING, reader->notes,
                               &reader->log->population.arena, &reader->scratch};
    hem_attribute *types;
    size_t n;
    HEM_TRY(hem_attributes_finish(&p->types, &how, &types, &n, error));
    reader->log->marking.types = *types;
    for (size_t line = 0; line < p->rows->marks.n; line++)
        hem_attributes_renumber(&p->types, &(int32_t){0}, &p->rows->marks.at[line].type);
    return HEM_OK;
}

static int settle_weights(hem_event_parser *p, hem_error *error)
{
    hem_reader *reader = p->reader;
    const char *path = p->table->csv.path;
    bool is_guess;
    const hem_mark decimal = hem_marks_decide(&p->weight_forms, reader->settings.decimal,
                                              p->table->csv.separator, &is_guess);
    hem_line_count guessed = {0}, not_positive = {0};
    for (size_t i = 0; i < p->rows->rows.n; i++) {
        const size_t line = p->rows->rows.at[i].line;
        hem_row_mark *mark = p->rows->marks.at + line;
        if (mark->open != HEM_ANY_MARK && decimal == HEM_ANY_MARK)
            return hem_bad_line(
                error, path, line,
                "the weight may be %.3f or %.0f; set data.decimal to point or comma", mark->weight,
                1000 * mark->weight);
        if (mark->open != HEM_ANY_MARK && is_guess)
            hem_count_line(&guessed, line);
        /* -0 becomes 0. */
        mark->weight = hem_decimal_value((hem_decimal){mark->weight, mark->open}, decimal) + 0.0;
        if (mark->weight <= 0 && hem_row_has_member(p->rows, p->rows->rows.at + i))
            hem_count_line(&not_positive, line);
    }
    hem_file_tell(reader, &p->rows->file, HEM_WARNING,
                  decimal == HEM_COMMA
                      ? "weights read with a decimal comma (if that is wrong, set data.decimal)"
                      : "weights read with a decimal point (if that is wrong, set data.decimal)",
                  guessed);
    hem_file_tell(reader, &p->rows->file, HEM_WARNING,
                  "rows whose weight is not positive, which are events like any other",
                  not_positive);
    reader->log->marking.weight_name =
        hem_arena_format(&reader->log->population.arena, "%s", hem_role_name(p, HEM_WEIGHT_ROLE));
    return reader->log->marking.weight_name ? HEM_OK : hem_no_memory(error);
}

/* A row that makes no event needs no mark. */
static int check_filled(const hem_event_parser *p, const hem_event_row *row, hem_error *error)
{
    const hem_row_mark *mark = p->rows->marks.at + row->line;
    const bool has_type = mark->type != HEM_MISSING;
    if ((has_type && !isnan(mark->weight)) || row->leader == HEM_UNKNOWN ||
        !hem_row_has_member(p->rows, row))
        return HEM_OK;
    return hem_bad_line(
        error, p->table->csv.path, row->line,
        "the %s is missing from the column '%s'; fill it in, or remove the row",
        has_type ? "weight" : "type",
        hem_show(hem_role_name(p, has_type ? HEM_WEIGHT_ROLE : HEM_TYPE_ROLE)).text);
}

int hem_marks_settle(hem_event_parser *p, hem_error *error)
{
    for (size_t i = 0; i < p->rows->rows.n; i++)
        HEM_TRY(check_filled(p, p->rows->rows.at + i, error));
    if (has_role(p, HEM_WEIGHT_ROLE))
        HEM_TRY(settle_weights(p, error));
    if (has_role(p, HEM_TYPE_ROLE))
        HEM_TRY(settle_types(p, error));
    /* Pairs of one time and leader are an event for each type. */
    for (hem_event_row *row = p->rows->rows.at; row < p->rows->rows.at + p->rows->rows.n; row++)
        if (row->group == HEM_NO_GROUP)
            row->group -= 1 + p->rows->marks.at[row->line].type;
    return HEM_OK;
}
