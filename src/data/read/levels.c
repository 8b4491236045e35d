/* Puts attributes in canonical form, whatever their order and spelling in the file. */
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "data/read/attributes.h"
#include "data/text/spelling.h"

/* An attribute on its way from a draft to the result. The arrays are by the draft's levels. */
typedef struct {
    const hem_draft *draft;
    hem_attribute *result;
    size_t n;
    const char **texts;
    hem_decimal *decimals;
    hem_marks marks;
    bool is_numeric;
    bool is_filled; /* the arrays then end with the level of the missing values */
} column;

static bool read_decimals(column *c, hem_arena *scratch)
{
    c->n = c->draft->levels.shown.n;
    c->texts = hem_new(scratch, c->n + 1, const char *);
    c->decimals = hem_new(scratch, c->n + 1, hem_decimal);
    if (!c->texts || !c->decimals)
        return false;
    c->is_numeric = true;
    for (size_t i = 0; i < c->n; i++) {
        c->texts[i] = hem_names_text(&c->draft->levels, i);
        c->decimals[i] = hem_decimal_read(c->texts[i], &c->marks);
        c->is_numeric &= !isnan(c->decimals[i].value);
    }
    return true;
}

/* A column that does not show its decimal mark follows the other columns. */
static void settle_open_numbers(column *c, const hem_marks *all, char separator,
                                const hem_finishing *how)
{
    if (!c->marks.is_shown[HEM_POINT] && !c->marks.is_shown[HEM_COMMA])
        memcpy(c->marks.is_shown, all->is_shown, sizeof all->is_shown);
    bool is_guess;
    const hem_mark mark = hem_marks_decide(&c->marks, how->decimal, separator, &is_guess);
    is_guess &= c->is_numeric;
    for (size_t i = 0; i < c->n; i++) {
        hem_decimal *number = &c->decimals[i];
        number->value = hem_decimal_value(*number, mark);
        c->is_numeric &= !isnan(number->value);
        if (is_guess && number->open != HEM_ANY_MARK) {
            hem_note(how->notes, HEM_WARNING,
                     "%s, line %zu: '%s' is read as %s; if that is wrong, set data.decimal",
                     c->draft->places.at[i].path, c->draft->places.at[i].line, c->texts[i],
                     hem_number_text(number->value).text);
            is_guess = false;
        }
    }
}

static double mean_of(const column *c)
{
    long double sum = 0, n = 0;
    for (size_t i = 0; i < c->n; i++) {
        sum += (long double)c->draft->places.at[i].n_cells * c->decimals[i].value;
        n += (long double)c->draft->places.at[i].n_cells;
    }
    return (double)(sum / n);
}

/* Text has no mean, so its missing values stay. */
static void choose_filling(column *c, const hem_finishing *how)
{
    const bool has_mean = how->missing == HEM_AS_MEAN && c->is_numeric && c->n > 0;
    c->is_filled = c->draft->first_missing.path && (has_mean || how->missing == HEM_AS_LEVEL);
    c->decimals[c->n].value = has_mean ? mean_of(c) : NAN;
    c->texts[c->n] = "missing";
}

static void find_first_faults(const column *c, hem_arena *arena)
{
    const hem_place *missing = &c->draft->first_missing;
    if (missing->path && !c->is_filled)
        c->result->first_missing =
            hem_arena_format(arena, "%s, line %zu", missing->path, missing->line);
    for (size_t i = 0; i < c->n && !c->result->first_text; i++)
        if (isnan(c->decimals[i].value))
            c->result->first_text = hem_arena_format(
                arena, "%s, line %zu: '%s'%s", c->draft->places.at[i].path,
                c->draft->places.at[i].line, hem_show(c->texts[i]).text,
                c->decimals[i].open ? " (set data.decimal to point or comma to read it)" : "");
    if (c->is_filled && !c->result->first_text && isnan(c->decimals[c->n].value))
        c->result->first_text = hem_arena_format(
            arena, "%s, line %zu: 'missing' (data.missing = mean fills in a number)", missing->path,
            missing->line);
}

/* In a column of numbers, 1,50 and 1.5 are one level. Digits alone stay text: 007 is not 7. */
static bool respell_numbers(column *c, hem_arena *scratch)
{
    hem_short_text *spellings = hem_new(scratch, c->n + 1, hem_short_text);
    for (size_t i = 0; i < c->n + c->is_filled && spellings; i++) {
        if (isnan(c->decimals[i].value) || !c->texts[i][strspn(c->texts[i], "0123456789")])
            continue;
        c->decimals[i].value += 0.0; /* -0 becomes 0 */
        spellings[i] = hem_number_text(c->decimals[i].value);
        char *comma = strchr(spellings[i].text, ','); /* from the caller's locale */
        if (comma)
            *comma = '.';
        c->texts[i] = spellings[i].text;
    }
    return spellings != NULL;
}

static void note_merges(const column *c, bool adds_level, const hem_notes *notes)
{
    const hem_names *levels = &c->draft->levels;
    const size_t n_merged = levels->n_respelled + c->n + adds_level - c->result->n_levels;
    if (n_merged > 0)
        hem_note(notes, HEM_NOTE, "%s: spellings of a level of '%s' merged with another: %zu",
                 c->draft->places.at[0].path, hem_show(c->result->name).text, n_merged);
    if (levels->n_case_twins > 0 && !c->is_numeric)
        hem_note(notes, HEM_WARNING,
                 "%s: some levels of '%s' differ only in letter case, and are kept apart; spell "
                 "them alike if they are the same",
                 c->draft->places.at[0].path, hem_show(c->result->name).text);
}

static void note_missing(const column *c, const hem_notes *notes)
{
    const hem_place *missing = &c->draft->first_missing;
    if (c->is_filled)
        hem_note(notes, HEM_NOTE,
                 "%s: missing values of '%s', filled in with '%s': %zu (first on line %zu)",
                 missing->path, hem_show(c->result->name).text, c->texts[c->n], missing->n_cells,
                 missing->line);
    for (size_t i = 0; i < c->n; i++) {
        /* A level such as Unknown is a category that someone chose. */
        if (hem_may_be_missing(c->texts[i]) && !hem_header_is(c->texts[i], "unknown missing 9")) {
            hem_note(
                notes, HEM_WARNING,
                "%s, line %zu: '%s' is read as a value of '%s'; if it stands for a missing one, "
                "leave the cell empty",
                c->draft->places.at[i].path, c->draft->places.at[i].line, c->texts[i],
                hem_show(c->result->name).text);
            return;
        }
    }
}

static bool warn_of_lookalikes(const column *c, const hem_notes *notes)
{
    const char *pair[2] = {NULL, NULL};
    if (!c->is_numeric && !hem_find_lookalikes(c->result->levels, c->result->n_levels, pair))
        return false;
    if (pair[0])
        hem_note(notes, HEM_WARNING,
                 "%s: '%s' and '%s' are read as two levels of '%s'; spell them alike if they are "
                 "the same",
                 c->draft->places.at[0].path, hem_show(pair[0]).text, hem_show(pair[1]).text,
                 hem_show(c->result->name).text);
    return true;
}

static void warn_of_odd_number(const column *c, const hem_notes *notes)
{
    size_t n_texts = 0, odd = 0;
    for (size_t i = 0; i < c->n; i++)
        if (isnan(c->decimals[i].value) && n_texts++ == 0)
            odd = i;
    if (n_texts == 1 && c->n > 3 && !hem_may_be_missing(c->texts[odd]))
        hem_note(
            notes, HEM_WARNING,
            "%s, line %zu: '%s' is the only value of '%s' that is not a number, so the attribute "
            "is a category; correct it if it is not",
            c->draft->places.at[odd].path, c->draft->places.at[odd].line,
            hem_show(c->texts[odd]).text, hem_show(c->result->name).text);
}

static bool finish_column(column *c, int32_t *places, const hem_finishing *how)
{
    hem_attribute *result = c->result;
    choose_filling(c, how);
    find_first_faults(c, how->arena);
    if ((c->is_numeric && !respell_numbers(c, how->scratch)) ||
        !hem_sort_names(c->texts, c->n + c->is_filled, how->arena, &result->levels,
                        &result->n_levels, places))
        return false;
    result->numbers = hem_new(how->arena, result->n_levels, double);
    if (how->arena->failed)
        return false;
    bool adds_level = c->is_filled;
    for (size_t i = 0; i < c->n + c->is_filled; i++) {
        result->numbers[places[i]] = c->decimals[i].value;
        adds_level = adds_level && (i == c->n || places[i] != places[c->n]);
    }
    note_merges(c, adds_level, how->notes);
    note_missing(c, how->notes);
    warn_of_odd_number(c, how->notes);
    return warn_of_lookalikes(c, how->notes);
}

static bool sort_attributes(hem_attribute_set *set, const hem_finishing *how, hem_attribute *result)
{
    size_t n = set->drafts.n;
    const char **texts = hem_new(how->scratch, n, const char *);
    set->places = hem_new(how->scratch, n, int32_t);
    if (how->scratch->failed)
        return false;
    for (size_t a = 0; a < n; a++)
        texts[a] = hem_names_text(&set->names, a);
    char **names;
    if (!hem_sort_names(texts, n, how->arena, &names, &n, set->places))
        return false;
    for (size_t a = 0; a < n; a++)
        result[a].name = names[a];
    return true;
}

int hem_attributes_finish(hem_attribute_set *set, const hem_finishing *how, hem_attribute **result,
                          size_t *n, hem_error *error)
{
    *result = hem_new(how->arena, set->drafts.n, hem_attribute);
    column *columns = hem_new(how->scratch, set->drafts.n, column);
    if (!*result || !columns || !sort_attributes(set, how, *result))
        return hem_no_memory(error);
    *n = set->drafts.n;

    hem_marks all = {0};
    for (size_t a = 0; a < *n; a++) {
        column *c = &columns[a];
        *c = (column){.draft = &set->drafts.at[a], .result = *result + set->places[a]};
        if (!read_decimals(c, how->scratch))
            return hem_no_memory(error);
        for (hem_mark mark = HEM_POINT; mark <= HEM_COMMA; mark++)
            all.is_shown[mark] |= c->is_numeric && c->marks.is_shown[mark];
    }
    for (size_t a = 0; a < *n; a++) {
        int32_t *places = hem_new(how->scratch, columns[a].n + 1, int32_t);
        set->drafts.at[a].level_places = places;
        settle_open_numbers(&columns[a], &all, set->separator, how);
        if (!places || !finish_column(&columns[a], places, how))
            return hem_no_memory(error);
        set->drafts.at[a].missing_place = columns[a].is_filled ? places[columns[a].n] : HEM_MISSING;
    }
    return HEM_OK;
}
