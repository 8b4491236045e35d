#include "terms/grammar.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/scan.h"
#include "base/text.h"
#include "terms/arguments.h"

typedef struct {
    hem_terms *terms;
    const char *next;
    hem_error *error;
    bool is_random;
    hem_atom group; /* then, of the term */
} parser;

static void skip_spaces(parser *p)
{
    for (size_t n; (n = hem_space_length(p->next, strnlen(p->next, 4)));)
        p->next += n;
}

static bool take(parser *p, char wanted)
{
    skip_spaces(p);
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
    hem_nearest_offer(&nearest, "any");
    hem_nearest_offer(&nearest, "random");
    for (*kind = hem_catalog; *kind < hem_catalog + hem_catalog_size; ++*kind) {
        const bool named = strcmp((*kind)->name, name) == 0;
        /* Among the size's terms, one of timing stands for its value at the leader. */
        const bool serves =
            (*kind)->part == part || (part == HEM_SIZE && (*kind)->part == HEM_TIMING);
        if (named && serves)
            return HEM_OK;
        if (named)
            elsewhere = *kind;
        else if (serves)
            hem_nearest_offer(&nearest, (*kind)->name);
    }
    if (elsewhere)
        return hem_bad_input(p->error, "%s is a %s term; `hem terms` lists those of %s", name,
                             hem_part_names[elsewhere->part], hem_part_names[part]);
    return hem_bad_input(p->error,
                         "there is no %s term '%.60s'; did you mean %s? `hem terms` lists them all",
                         hem_part_names[part], name, nearest.name);
}

static int find_group(const parser *p, const char *name, const hem_term_kind **kind)
{
    char known[200] = "";
    for (*kind = hem_groups; *kind < hem_groups + hem_n_groups; ++*kind) {
        if ((*kind)->part != p->terms->part)
            continue;
        if (strcmp((*kind)->name, name) == 0)
            return HEM_OK;
        const size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, "%srandom(%s)", used ? ", " : "",
                 (*kind)->name);
    }
    return hem_bad_input(p->error,
                         "%s has no group '%.60s'; write one of %s. For the levels of an attribute "
                         "a, write random(%s(a))",
                         hem_part_names[p->terms->part], name, known,
                         p->terms->part == HEM_SELECTION ? "sender" : "node");
}

static int parse_name(parser *p, const char **name)
{
    skip_spaces(p);
    size_t length = 0;
    while (isalnum((unsigned char)p->next[length]) || p->next[length] == '_')
        length++;
    if (length == 0)
        return unexpected(p, "a term's name");
    *name = hem_arena_copy(&p->terms->arena, p->next, length);
    p->next += length;
    return *name ? HEM_OK : hem_no_memory(p->error);
}

static int parse_argument(parser *p, hem_atom *atom)
{
    char *argument = NULL;
    if (take(p, '(')) {
        const char *end = hem_find_outside(p->next, ')');
        if (!end)
            return hem_bad_input(p->error, "a parenthesis or quote after %s is never closed",
                                 atom->kind->name);
        argument = hem_arena_copy(&p->terms->arena, p->next, (size_t)(end - p->next));
        if (!argument)
            return hem_no_memory(p->error);
        p->next = end + 1;
    }
    return hem_atom_read_argument(atom, argument, p->terms->window, p->error);
}

static int emit_atom(parser *p, hem_atom atom)
{
    if (!hem_push(&p->terms->atoms, atom))
        return hem_no_memory(p->error);
    return emit(p, (int32_t)p->terms->atoms.n - 1);
}

static int parse_atom(parser *p, const char *name)
{
    hem_atom atom = {0};
    const char *start = p->next - strlen(name);
    HEM_TRY(find_kind(p, name, &atom.kind));
    HEM_TRY(parse_argument(p, &atom));
    atom.text = hem_arena_copy(&p->terms->arena, start, (size_t)(p->next - start));
    return atom.text ? emit_atom(p, atom) : hem_no_memory(p->error);
}

static int parse_random(parser *p, int depth)
{
    static const hem_term_kind one = {.name = "random", .source = HEM_FROM_NOTHING};
    if (depth > 0 || p->is_random)
        return hem_bad_input(p->error, "a term has one random(...) at most, outside all "
                                       "parentheses, as in random(sender)*log1p(send)");
    if (!take(p, '('))
        return unexpected(p, "(");
    const char *name;
    HEM_TRY(parse_name(p, &name));
    HEM_TRY(find_group(p, name, &p->group.kind));
    HEM_TRY(parse_argument(p, &p->group));
    if (!take(p, ')'))
        return unexpected(p, ")");
    p->is_random = true;
    return emit_atom(p, (hem_atom){.kind = &one});
}

static int parse_product(parser *p, int depth);

static int parse_enclosed(parser *p, int depth)
{
    if (depth >= HEM_MAX_NESTING)
        return hem_bad_input(p->error, "terms nest at most %d deep; simplify it", HEM_MAX_NESTING);
    HEM_TRY(parse_product(p, depth + 1));
    return take(p, ')') ? HEM_OK : unexpected(p, "* or )");
}

static int parse_function(parser *p, int32_t operation, int depth)
{
    const size_t first_atom = p->terms->atoms.n;
    if (!take(p, '('))
        return unexpected(p, "(");
    HEM_TRY(parse_enclosed(p, depth));
    for (size_t i = first_atom; operation == HEM_ANY && i < p->terms->atoms.n; i++)
        if (p->terms->atoms.at[i].memory.half_life > 0)
            return hem_bad_input(p->error,
                                 "a count that fades never returns to 0; write "
                                 "any(%s(window=all)), or give a window",
                                 p->terms->atoms.at[i].kind->name);
    return emit(p, operation);
}

static int parse_factor(parser *p, int depth)
{
    if (take(p, '('))
        return parse_enclosed(p, depth);
    const char *name = "";
    HEM_TRY(parse_name(p, &name));
    if (strcmp(name, "random") == 0)
        return parse_random(p, depth);

    if (strcmp(name, "log1p") == 0)
        return parse_function(p, HEM_LOG1P, depth);
    return strcmp(name, "any") == 0 ? parse_function(p, HEM_ANY, depth) : parse_atom(p, name);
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

static int add_random_term(parser *p, hem_term slope)
{
    hem_terms *terms = p->terms;
    if (terms->random.n >= HEM_MAX_RANDOM_TERMS)
        return hem_bad_input(p->error, "a part has at most %d random terms; use fewer",
                             HEM_MAX_RANDOM_TERMS);
    const hem_random_term term = {slope, {slope.label, terms->operations.n, 1, slope.item}, 0};
    HEM_TRY(emit_atom(p, p->group));
    return hem_push(&terms->random, term) ? HEM_OK : hem_no_memory(p->error);
}

static bool is_listed(const hem_terms *terms, const char *label)
{
    bool listed = false;
    for (size_t t = 0; t < terms->terms.n; t++)
        listed |= strcmp(terms->terms.at[t].label, label) == 0;
    for (size_t t = 0; t < terms->random.n; t++)
        listed |= strcmp(terms->random.at[t].slope.label, label) == 0;
    return listed;
}

static int parse_term(parser *p)
{
    hem_terms *terms = p->terms;
    if (terms->terms.n >= HEM_MAX_TERMS)
        return hem_bad_input(p->error, "a part has at most %d terms; use fewer", HEM_MAX_TERMS);
    if (is_listed(terms, p->next))
        return hem_bad_input(p->error, "it is listed twice; remove one");
    hem_term term = {.label = hem_arena_copy(&terms->arena, p->next, strlen(p->next)),
                     .first_operation = terms->operations.n,
                     .item = terms->terms.n + terms->random.n};
    if (!term.label)
        return hem_no_memory(p->error);
    HEM_TRY(parse_product(p, 0));
    if (!take(p, '\0'))
        return unexpected(p, "a comma or *");
    term.n_operations = terms->operations.n - term.first_operation;
    if (p->is_random)
        return add_random_term(p, term);
    return hem_push(&terms->terms, term) ? HEM_OK : hem_no_memory(p->error);
}

int hem_terms_parse(hem_terms *terms, const char *text, hem_error *error)
{
    parser p = {.terms = terms, .next = text, .error = error};
    if (parse_term(&p) != HEM_OK)
        return hem_error_prefix(error, "term '%.200s': ", text);
    return HEM_OK;
}
