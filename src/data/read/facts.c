/* Telling the user how a file was understood. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "data/read/read.h"
#include "data/read/reader.h"

hem_time_text hem_reader_time_text(const hem_reader *reader, double time)
{
    const hem_time_unit *unit = reader->settings.time_unit;
    if (reader->log->has_calendar || !unit)
        return hem_format_time(time);
    hem_time_text result;
    snprintf(result.text, sizeof result.text, "%.15g", time / unit->microseconds);
    return result;
}

void hem_file_fact(hem_reader *reader, const hem_file *file, const char *label, const char *format,
                   ...)
{
    hem_reading *reading = reader->reading;
    if (!reading)
        return;
    char value[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(value, sizeof value, format, arguments);
    va_end(arguments);
    hem_make_printable(value);
    hem_arena *arena = &reading->arena;
    const hem_fact fact = {hem_arena_format(arena, "%s %s", file->kind, label),
                           hem_arena_copy(arena, value, strlen(value))};
    if (arena->failed || !hem_push(&reading->facts, fact))
        arena->failed = true;
}

void hem_count_line(hem_line_count *count, size_t line)
{
    if (count->n++ == 0 || line < count->line)
        count->line = line;
}

void hem_file_tell(hem_reader *reader, const hem_file *file, hem_severity severity,
                   const char *what, hem_line_count count)
{
    if (count.n == 0)
        return;
    char place[48] = "";
    if (count.line > 0)
        snprintf(place, sizeof place, " (first on line %zu)", count.line);
    hem_file_fact(reader, file, "adjusted", "%s: %zu%s", what, count.n, place);
    hem_note(reader->notes, severity, "%s: %s: %zu%s", file->table.csv.path, what, count.n, place);
}

static void report_columns(hem_reader *reader, const hem_file *file, const hem_role *roles)
{
    const hem_table *table = &file->table;
    char text[HEM_MOST_ROLES * 2 * sizeof(hem_excerpt)] = "";
    for (size_t role = 0; roles[role].label; role++) {
        const size_t n = strlen(text);
        if (table->columns[role] != HEM_NO_COLUMN)
            snprintf(text + n, sizeof text - n, "%s%s = '%s'", n ? ", " : "", roles[role].label,
                     hem_show(table->names[table->columns[role]]).text);
    }
    hem_file_fact(reader, file, "columns", "%s", text);
}

static const char *separator_name(char separator)
{
    static const char marks[] = ",;\t| :";
    static const char *const names[] = {"comma", "semicolon", "tab", "bar", "space", "colon"};
    return names[strchr(marks, separator) - marks];
}

void hem_file_report(hem_reader *reader, hem_file *file, const hem_role *roles)
{
    const hem_table *table = &file->table;
    const hem_source *source = table->csv.source;
    reader->kept_bytes += file->row_bytes;
    hem_file_fact(reader, file, "file", "%s (%zu rows)", table->csv.path, table->n_rows);
    hem_file_fact(reader, file, "encoding", "%s%s", hem_source_encoding(source),
                  hem_source_is_compressed(source) ? ", gzip" : "");
    hem_file_fact(reader, file, "separator", "%s",
                  table->csv.records ? "JSON Lines" : separator_name(table->csv.separator));
    size_t line;
    const char *late = table->csv.records ? hem_records_late_key(table->csv.records, &line) : NULL;
    if (late)
        hem_note(reader->notes, HEM_WARNING,
                 "%s, line %zu: keys such as '%s' are ignored, since no record in the first MB has "
                 "them; if they matter, add them to the first record, as null",
                 table->csv.path, line, hem_show(late).text);
    if (roles)
        report_columns(reader, file, roles);
    if (hem_source_is_guessed(source))
        hem_note(reader->notes, HEM_WARNING,
                 "%s is not UTF-8, and is read as Windows-1252; if accents come out wrong, set "
                 "data.encoding",
                 table->csv.path);

    hem_file_tell(reader, file, HEM_NOTE,
                  table->has_no_header ? "rows above the data, skipped"
                                       : "rows above the header, skipped",
                  (hem_line_count){table->n_title_rows, 0});
    hem_file_tell(reader, file, HEM_NOTE, "comments, skipped",
                  (hem_line_count){table->n_comments, 0});
    hem_file_tell(reader, file, HEM_NOTE, "repeats of the header, skipped",
                  (hem_line_count){table->n_repeated_headers, 0});
    hem_file_tell(reader, file, HEM_WARNING, "short rows, filled with empty cells",
                  (hem_line_count){table->n_short_rows, table->first_short_line});
    hem_file_tell(reader, file, HEM_NOTE, "spellings merged with an id in another letter case",
                  (hem_line_count){reader->ids.n_respelled - file->n_respelled_before, 0});
    char what[2 * sizeof(hem_excerpt)];
    snprintf(what, sizeof what, "unknown ids such as '%s', dropped", file->first_unknown.text);
    hem_file_tell(reader, file, HEM_WARNING, what, file->unknown);
}

void hem_reading_free(hem_reading *reading)
{
    free(reading->facts.at);
    hem_arena_free(&reading->arena);
    *reading = (hem_reading){0};
}
