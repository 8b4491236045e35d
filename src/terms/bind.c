#include "terms/bind.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "terms/columns.h"
#include "terms/groups.h"

enum { LEVELS_SHOWN = 12 };

typedef struct {
    char text[1200];
} listing;

/* The attribute's levels; given a term's name, as terms that are ready to paste. */
static listing list_levels(const hem_attribute *attribute, const char *term)
{
    listing list = {""};
    for (size_t i = 0; i < attribute->n_levels; i++) {
        const size_t used = strlen(list.text), room = sizeof list.text - used;
        const char *comma = i > 0 ? ", " : "", *level = attribute->levels[i];
        const char *quote = strpbrk(level, "(),=;#") ? "\"" : "";
        if (i == LEVELS_SHOWN || strlen(level) + strlen(attribute->name) + 64 > room) {
            snprintf(list.text + used, room, " and %zu more", attribute->n_levels - i);
            break;
        }
        if (term)
            snprintf(list.text + used, room, "%s%s(%s=%s%s%s)", comma, term, attribute->name, quote,
                     level, quote);
        else
            snprintf(list.text + used, room, "%s%s", comma, level);
    }
    return list;
}

static int find_attribute(hem_atom *atom, const hem_population *population,
                          const hem_attribute **attribute, hem_error *error)
{
    const bool dyad = atom->kind->source == HEM_FROM_DYAD;
    const hem_attribute *known = dyad ? population->dyad_attributes : population->attributes;
    const size_t n = dyad ? population->n_dyad_attributes : population->n_attributes;
    const char *file = dyad ? "dyads" : "nodes";
    if (n == 0)
        return hem_bad_input(error, "set data.%s to a file that has a column '%s'", file,
                             atom->attribute_name);
    atom->attribute = hem_attribute_find(known, n, atom->attribute_name);
    if (atom->attribute >= 0) {
        *attribute = known + atom->attribute;
        return HEM_OK;
    }
    hem_nearest nearest = {.word = atom->attribute_name};
    for (size_t i = 0; i < n; i++)
        hem_nearest_offer(&nearest, known[i].name);
    return hem_bad_input(error, "the %s file has no column '%s'; did you mean %s?", file,
                         atom->attribute_name, nearest.name);
}

static int not_a_number(const hem_atom *atom, const hem_attribute *attribute, hem_error *error)
{
    if (atom->kind->source == HEM_FROM_DISTANCE)
        return hem_bad_input(error,
                             "%s is not a finite number; correct it, or use same(%s). The "
                             "levels are %s",
                             attribute->first_text, attribute->name,
                             list_levels(attribute, NULL).text);
    return hem_bad_input(error,
                         "%s is not a finite number; correct it, or name levels (all but "
                         "one, beside an intercept): %s",
                         attribute->first_text, list_levels(attribute, atom->kind->name).text);
}

static int bind_attribute(hem_atom *atom, const hem_population *population, hem_arena *arena,
                          hem_error *error)
{
    const hem_attribute *attribute;
    HEM_TRY(find_attribute(atom, population, &attribute, error));
    if (attribute->first_missing)
        return hem_bad_input(
            error, "%s has no value of %s; fill it in, set data.missing, or drop the term",
            attribute->first_missing, attribute->name);
    if (atom->kind->source == HEM_FROM_GROUP)
        return HEM_OK;
    if (!atom->level_name && !attribute->first_text) {
        atom->level_values = attribute->numbers;
        return HEM_OK;
    }
    if (!atom->level_name && atom->kind->source != HEM_FROM_SAMENESS)
        return not_a_number(atom, attribute, error);

    const int32_t level = atom->level_name ? hem_level_find(attribute, atom->level_name) : 0;
    if (level < 0)
        return hem_bad_input(error, "%s is never '%s'; use one of its levels: %s", attribute->name,
                             atom->level_name, list_levels(attribute, NULL).text);
    double *values = hem_new(arena, double, attribute->n_levels);
    if (!values)
        return hem_no_memory(error);
    for (size_t i = 0; i < attribute->n_levels; i++) {
        const bool named = i == (size_t)level || attribute->numbers[i] == attribute->numbers[level];
        values[i] = atom->level_name ? (double)named : (double)i;
    }
    atom->level_values = values;
    return HEM_OK;
}

static hem_scope scope_of(const hem_term_kind *kind, hem_part part, hem_direction direction)
{
    if (part == HEM_SIZE && (kind->part == HEM_TIMING || kind->source == HEM_FROM_GROUP))
        return HEM_OF_LEADER;
    if (kind->source == HEM_FROM_GROUP && kind->grouping != HEM_BY_NODE)
        return kind->grouping < HEM_BY_HOUR ? HEM_OF_CANDIDATE : HEM_OF_LEADER;
    switch (kind->source) {
    case HEM_FROM_GROUP:
    case HEM_FROM_ATTRIBUTE:
    case HEM_FROM_COUNT:
        return kind->part == HEM_SELECTION && hem_role_in(direction, kind->whose) == HEM_LEADER
                   ? HEM_OF_LEADER
                   : HEM_OF_CANDIDATE;
    case HEM_FROM_SAMENESS:
    case HEM_FROM_DISTANCE:
    case HEM_FROM_PREVIOUS_STEP:
    case HEM_FROM_SIZE:
        return HEM_OF_CANDIDATE;
    case HEM_FROM_DYAD:
    case HEM_FROM_PATHS:
    case HEM_FROM_LATEST:
        return HEM_OF_PAIR;
    case HEM_FROM_SETS:
        return HEM_OF_SET;
    default:
        return HEM_OF_LEADER;
    }
}

static int bind_atom(hem_terms *terms, hem_atom *atom, const hem_log *log, hem_error *error)
{
    atom->scope = scope_of(atom->kind, terms->part, log->direction);
    if (hem_reads_calendar(atom->kind) && !log->has_calendar)
        return hem_bad_input(error, "the times are plain numbers, so they have no calendar; set "
                                    "data.origin to the date of time 0, or drop the term");
    return atom->attribute_name ? bind_attribute(atom, &log->population, &terms->arena, error)
                                : HEM_OK;
}

static int bind_term(hem_terms *terms, const hem_term *term, const hem_log *log, size_t *culprit,
                     hem_error *error)
{
    *culprit = term->item;
    size_t next = 0;
    for (hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));)
        if (bind_atom(terms, atom, log, error) != HEM_OK)
            return hem_error_prefix(error, "term '%.200s': ", term->label);
    return HEM_OK;
}

static int count_levels(hem_terms *terms, hem_random_term *term, const hem_log *log,
                        hem_error *error)
{
    /* A level takes at least this in its names, the sampler's work space and a few draws. */
    const double bytes_a_level = 8192;
    term->n_levels = hem_group_size(hem_group_of(terms, term), &log->population);
    if (term->n_levels < 2)
        return hem_bad_input(error,
                             "term '%.200s': its group has one level, whose effect is an "
                             "intercept; drop the term, or use an attribute that varies",
                             term->group.label);
    const char *source;
    const double limit = (double)hem_memory_limit(&source),
                 bytes = bytes_a_level * (double)term->n_levels;
    if (bytes <= limit)
        return HEM_OK;
    return hem_bad_input(error,
                         "term '%.200s': its %zu levels need over %s of memory, and %s allows %s; "
                         "use effects of nodes in place of pairs, or of an attribute's levels",
                         term->group.label, term->n_levels, hem_bytes_text(bytes).text, source,
                         hem_bytes_text(limit).text);
}

int hem_terms_bind(hem_terms *terms, const hem_log *log, size_t *culprit, hem_error *error)
{
    for (size_t t = 0; t < terms->terms.n; t++)
        HEM_TRY(bind_term(terms, terms->terms.at + t, log, culprit, error));
    for (size_t t = 0; t < terms->random.n; t++) {
        hem_random_term *term = terms->random.at + t;
        HEM_TRY(bind_term(terms, &term->slope, log, culprit, error));
        HEM_TRY(bind_term(terms, &term->group, log, culprit, error));
        HEM_TRY(count_levels(terms, term, log, error));
    }
    *culprit = 0;
    return hem_terms_arrange(terms) ? HEM_OK : hem_no_memory(error);
}
