#include "data/text/roles.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "data/text/spelling.h"

enum { NO_RANK = INT_MAX };

hem_header_word hem_header_word_of(const char *name)
{
    hem_header_word word = {{0}};
    for (size_t n = 0; *name && n + 1 < sizeof word.text; name++) {
        const size_t space = hem_space_length(name, strnlen(name, 4));
        if (space > 0)
            name += space - 1;
        else if (!strchr("_-.()#:", *name))
            word.text[n++] = hem_lower(*name);
    }
    return word;
}

static bool same_name(const char *a, const char *b)
{
    char *x = hem_folded(a), *y = hem_folded(b);
    const bool same = x && y && strcmp(x, y) == 0;
    free(x);
    free(y);
    return same;
}

static int rank_among(const char *name, const char *names)
{
    const hem_header_word word = hem_header_word_of(name);
    const size_t length = strlen(word.text);
    int rank = 0;
    while (*names && (strcspn(names, " |") != length || strncmp(names, word.text, length) != 0)) {
        names += strcspn(names, " |");
        rank += *names == '|';
        names += *names != '\0';
    }
    return *names ? rank : NO_RANK;
}

bool hem_header_is(const char *name, const char *names)
{
    return rank_among(name, names) != NO_RANK;
}

/* How well a column's name fits a role; 0 is best. A column that the config names has no other. */
static int rank_of(const hem_role *roles, const hem_role *role, const char *name)
{
    if (role->given && same_name(role->given, name))
        return strcmp(role->given, name) != 0;
    if (role->given)
        return role->first && same_name(role->first, name) ? 2 : NO_RANK;
    const int rank = rank_among(name, role->names);
    for (; rank != NO_RANK && roles->label; roles++)
        if (roles->given && same_name(roles->given, name))
            return NO_RANK;
    return rank;
}

/* A whole number of up to five digits, or else -1. */
static int small_number(const char *text)
{
    const size_t n = text ? strspn(text, "0123456789") : 0;
    return n > 0 && n <= 5 && !text[n] ? (int)strtol(text, NULL, 10) : -1;
}

static int given_number(const hem_role *role)
{
    return small_number(role->first ? role->first : role->given);
}

bool hem_roles_are_numbered(const hem_role *roles)
{
    bool may_lack_header = false;
    for (; roles->label; roles++) {
        if (!roles->is_optional && given_number(roles) < 0)
            return false;
        may_lack_header |= roles->has_digits;
    }
    return may_lack_header;
}

/* pandas names the columns 0, 1, 2 when it knows no better. */
static bool counts_from_zero(const hem_csv *csv)
{
    const size_t first = csv->cells.n > 0 && !*csv->cells.at[0];
    for (size_t i = first; i < csv->cells.n; i++)
        if (small_number(csv->cells.at[i]) != (int)(i - first))
            return false;
    return true;
}

static bool is_taken_by_number(const hem_role *roles, int column)
{
    for (; roles->label; roles++)
        if (given_number(roles) == column + 1)
            return true;
    return false;
}

int hem_role_column(const hem_csv *csv, const hem_role *roles, const hem_role *role, int *rival)
{
    int best = HEM_NO_COLUMN, best_rank = NO_RANK;
    *rival = HEM_NO_COLUMN;
    const bool has_names = !hem_roles_are_numbered(roles) || counts_from_zero(csv);
    for (int i = 0; i < (int)csv->cells.n && (has_names || given_number(role) < 0); i++) {
        const int rank = rank_of(roles, role, csv->cells.at[i]);
        if (rank == NO_RANK || (!role->given && is_taken_by_number(roles, i)))
            continue;
        if (rank < best_rank) {
            best = i;
            best_rank = rank;
            *rival = HEM_NO_COLUMN;
        } else if (rank == best_rank) {
            *rival = i;
        }
    }
    const int number = given_number(role);
    return best == HEM_NO_COLUMN && number > 0 && number <= (int)csv->cells.n ? number - 1 : best;
}

int hem_table_find_column(const hem_table *table, const char *given)
{
    for (size_t i = 0; i < table->n_columns; i++)
        if (same_name(given, table->names[i]))
            return (int)i;
    const int number = small_number(given);
    return number > 0 && number <= (int)table->n_columns ? number - 1 : HEM_NO_COLUMN;
}

size_t hem_roles_missing(const hem_csv *csv, const hem_role *roles)
{
    size_t n = 0;
    int rival;
    for (const hem_role *role = roles; role->label; role++)
        n += !role->is_optional && hem_role_column(csv, roles, role, &rival) == HEM_NO_COLUMN;
    return n;
}

/* The longest cell that starts with a digit, which is most likely the time; or HEM_NO_COLUMN. */
static int likely_time(const hem_csv *csv)
{
    int found = HEM_NO_COLUMN;
    for (int i = 0; i < (int)csv->cells.n; i++)
        if (hem_is_digit(*csv->cells.at[i]) &&
            (found < 0 || strlen(csv->cells.at[i]) >= strlen(csv->cells.at[found])))
            found = i;
    return found;
}

static bool is_data(const hem_csv *csv, const hem_role *roles)
{
    int rival;
    for (const hem_role *role = roles; role->label; role++)
        if (!role->given && hem_role_column(csv, roles, role, &rival) != HEM_NO_COLUMN)
            return false;
    return csv->cells.n >= 3 && likely_time(csv) != HEM_NO_COLUMN;
}

static int reject_headless(const hem_table *table, const char *cells, hem_error *error)
{
    const int time = likely_time(&table->csv) + 1;
    return hem_bad_row(error, table,
                       "the file seems to have no header, since it starts with %s; name the "
                       "columns by number, as in --set data.time_column=%d --set "
                       "data.sender_column=%d --set data.receiver_column=%d",
                       cells, time, time == 1 ? 2 : 1, time <= 2 ? 3 : 2);
}

static int reject_missing(const hem_table *table, const hem_role *roles, const hem_role *role,
                          hem_error *error)
{
    char names[512] = "";
    for (size_t i = 0; i < table->csv.cells.n; i++) {
        const size_t n = strlen(names);
        const hem_excerpt name = hem_show(table->csv.cells.at[i]);
        const bool fits = n + strlen(name.text) + sizeof ", '', ..." < sizeof names;
        snprintf(names + n, sizeof names - n, fits ? "%s'%s'" : "%s...", i ? ", " : "", name.text);
        if (!fits)
            break;
    }
    if (role->has_digits && role->key && !role->given && is_data(&table->csv, roles))
        return reject_headless(table, names, error);
    if (role->given)
        return hem_bad_row(
            error, table,
            "%s is '%s', but the columns are %s; name one of them, or give its number", role->key,
            hem_show(role->given).text, names);
    return hem_bad_row(error, table, "no %s column among %s; the header must name one '%s'%s%s%s",
                       role->label, names, role->label, role->key ? ", or set " : "",
                       role->key ? role->key : "", role->advise ? role->advise(&table->csv) : "");
}

static int assign_role(hem_table *table, const hem_role *roles, size_t index, hem_error *error)
{
    const hem_role *role = &roles[index];
    char **names = table->csv.cells.at;
    int rival;
    const int column = hem_role_column(&table->csv, roles, role, &rival);
    if (column == HEM_NO_COLUMN)
        return role->is_optional && !role->given ? HEM_OK
                                                 : reject_missing(table, roles, role, error);
    if (rival != HEM_NO_COLUMN)
        return hem_bad_row(error, table,
                           "both '%s' and '%s' could be the %s column; rename one%s%s",
                           hem_show(names[column]).text, hem_show(names[rival]).text, role->label,
                           role->key ? ", or set " : "", role->key ? role->key : "");
    if (role->given && hem_table_has_role(table, (size_t)column))
        return hem_bad_row(error, table, "the column '%s' has two roles; set %s to another",
                           hem_show(names[column]).text, role->key);
    table->columns[index] = column;
    if (!role->is_optional && (size_t)column >= table->n_needed)
        table->n_needed = (size_t)column + 1;
    return HEM_OK;
}

int hem_roles_assign(hem_table *table, const hem_role *roles, hem_error *error)
{
    for (size_t role = 0; role < HEM_MOST_ROLES; role++)
        table->columns[role] = HEM_NO_COLUMN;
    for (size_t role = 0; roles[role].label; role++)
        HEM_TRY(assign_role(table, roles, role, error));
    return HEM_OK;
}
