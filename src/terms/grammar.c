#include "terms/grammar.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "terms/arguments.h"

typedef struct {
    hem_terms *terms;
    const char *next;
    hem_error *error;
} parser;

static bool take(parser *p, char wanted)
{
    while (isspace((unsigned char)*p->next))
        p->next++;
    if (*p->next != wanted)
        return false;
    p->next += wanted != '\0';
    return true;
}

static int unexpected(const parser *p, const char *wanted)
{
    if (!*p->next)
        return hem_bad_input(p->error, "it ends where %s should follow", wanted);
    return hem_bad_input(p->error, "'%.60s' stands where %s should", p->next, wanted);
}

static int emit(parser *p, int32_t operation)
{
    return hem_push(&p->terms->operations, operation) ? HEM_OK : hem_no_memory(p->error);
}

static int find_kind(const parser *p, const char *name, const hem_term_kind **kind)
{
    const hem_part part = p->terms->part;
    hem_nearest nearest = {.word = name};
    const hem_term_kind *elsewhere = NULL;
    hem_nearest_offer(&nearest, "log1p");
    for (*kind = hem_catalog; *kind < hem_catalog + hem_catalog_size; ++*kind) {
        const bool named = strcmp((*kind)->name, name) == 0;
        if (named && (*kind)->part == part)
            return HEM_OK;
        if (named)
            elsewhere = *kind;
        else if ((*kind)->part == part)
            hem_nearest_offer(&nearest, (*kind)->name);
    }
    if (elsewhere)
        return hem_bad_input(p->error, "%s is a %s term; `hem terms` lists those of %s", name,
                             hem_part_names[elsewhere->part], hem_part_names[part]);
    return hem_bad_input(p->error,
                         "there is no %s term '%.60s'; did you mean %s? `hem terms` lists them all",
                         hem_part_names[part], name, nearest.name);
}

static int parse_atom(parser *p, const char *name)
{
    hem_atom atom = {0};
    HEM_TRY(find_kind(p, name, &atom.kind));
    char *argument = NULL;
    if (take(p, '(')) {
        const char *end = hem_find_outside(p->next, ')');
        if (!end)
            return hem_bad_input(p->error, "a parenthesis or quote after %s is never closed", name);
        argument = hem_arena_copy(&p->terms->arena, p->next, (size_t)(end - p->next));
        if (!argument)
            return hem_no_memory(p->error);
        p->next = end + 1;
    }
    HEM_TRY(hem_atom_read_argument(&atom, argument, p->terms->window, p->error));
    if (!hem_push(&p->terms->atoms, atom))
        return hem_no_memory(p->error);
    return emit(p, (int32_t)p->terms->atoms.n - 1);
}

static int parse_product(parser *p, int depth);

static int parse_enclosed(parser *p, int depth)
{
    if (depth >= HEM_MAX_NESTING)
        return hem_bad_input(p->error, "terms nest at most %d deep; simplify it", HEM_MAX_NESTING);
    HEM_TRY(parse_product(p, depth + 1));
    return take(p, ')') ? HEM_OK : unexpected(p, "* or )");
}

static int parse_factor(parser *p, int depth)
{
    if (take(p, '('))
        return parse_enclosed(p, depth);
    size_t length = 0;
    while (isalnum((unsigned char)p->next[length]) || p->next[length] == '_')
        length++;
    if (length == 0)
        return unexpected(p, "a term's name");
    const char *name = hem_arena_copy(&p->terms->arena, p->next, length);
    if (!name)
        return hem_no_memory(p->error);
    p->next += length;
    if (strcmp(name, "log1p") != 0)
        return parse_atom(p, name);
    if (!take(p, '('))
        return unexpected(p, "(");
    HEM_TRY(parse_enclosed(p, depth));
    return emit(p, HEM_LOG1P);
}

static int parse_product(parser *p, int depth)
{
    HEM_TRY(parse_factor(p, depth));
    while (take(p, '*')) {
        HEM_TRY(parse_factor(p, depth));
        HEM_TRY(emit(p, HEM_MULTIPLY));
    }
    return HEM_OK;
}

static int parse_term(parser *p)
{
    hem_terms *terms = p->terms;
    if (terms->terms.n >= HEM_MAX_TERMS)
        return hem_bad_input(p->error, "a part has at most %d terms; use fewer", HEM_MAX_TERMS);
    for (size_t t = 0; t < terms->terms.n; t++)
        if (strcmp(terms->terms.at[t].label, p->next) == 0)
            return hem_bad_input(p->error, "it is listed twice; remove one");
    hem_term term = {.label = hem_arena_copy(&terms->arena, p->next, strlen(p->next)),
                     .first_operation = terms->operations.n};
    HEM_TRY(parse_product(p, 0));
    if (!take(p, '\0'))
        return unexpected(p, "a comma or *");
    term.n_operations = terms->operations.n - term.first_operation;
    return term.label && hem_push(&terms->terms, term) ? HEM_OK : hem_no_memory(p->error);
}

int hem_terms_parse(hem_terms *terms, const char *text, hem_error *error)
{
    parser p = {terms, text, error};
    if (parse_term(&p) != HEM_OK)
        return hem_error_prefix(error, "term '%.200s': ", text);
    return HEM_OK;
}

void hem_terms_free(hem_terms *terms)
{
    free(terms->terms.at);
    free(terms->atoms.at);
    free(terms->operations.at);
    hem_arena_free(&terms->arena);
    *terms = (hem_terms){0};
}

double hem_term_value(const hem_terms *terms, const hem_term *term, const double *atom_values)
{
    const int32_t *operation = terms->operations.at + term->first_operation;
    const size_t n = term->n_operations;

    /* Each level of nesting holds at most one unfinished product. */
    double waiting[HEM_MAX_NESTING + 1];
    size_t depth = 0;
    double value = atom_values[operation[0]];
    for (size_t i = 1; i < n; i++) {
        if (operation[i] >= 0) {
            waiting[depth++] = value;
            value = atom_values[operation[i]];
        } else if (operation[i] == HEM_LOG1P) {
            value = log1p(value);
        } else if (depth > 0) {
            value *= waiting[--depth];
        }
    }
    return value + 0.0; /* -0 becomes 0, so that equal rows have equal bytes */
}

ptrdiff_t hem_terms_intercept(const hem_terms *terms)
{
    for (size_t t = 0; t < terms->terms.n; t++)
        if (strcmp(terms->terms.at[t].label, "intercept") == 0)
            return (ptrdiff_t)t;
    return -1;
}
