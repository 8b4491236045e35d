#include "terms/bind.h"

#include <math.h>

#include "base/scan.h"
#include "base/text.h"
#include "data/presence.h"
#include "data/write.h"
#include "terms/columns.h"
#include "terms/groups.h"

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
                             hem_level_list(attribute, NULL).text);
    return hem_bad_input(error,
                         "%s is not a finite number; correct it, or name levels (all but "
                         "one, beside an intercept): %s",
                         attribute->first_text, hem_level_list(attribute, atom->kind->name).text);
}

static bool reads_node(const hem_atom *atom, hem_part part, const hem_population *population,
                       int32_t node)
{
    const bool reads_member = part == HEM_SELECTION && atom->scope != HEM_OF_LEADER;
    const bool reads_leader = !reads_member || atom->kind->source == HEM_FROM_SAMENESS ||
                              atom->kind->source == HEM_FROM_DISTANCE;
    return node == HEM_ALL_NODES || (reads_leader && hem_allows(population->may_lead, node)) ||
           (reads_member && hem_allows(population->may_be_member, node));
}

/* With two kinds of node, an attribute may be missing for the kind that the atom does not read. */
static int check_missing(const hem_atom *atom, hem_part part, const hem_population *population,
                         const hem_attribute *attribute, hem_error *error)
{
    static const char remedy[] = "fill it in, set data.missing, or drop the term";
    if (atom->kind->source == HEM_FROM_DYAD ||
        (!population->may_lead && !population->may_be_member))
        return hem_bad_input(error, "%s has no value of %s; %s", attribute->first_missing,
                             attribute->name, remedy);
    const int32_t *levels = population->levels + (size_t)atom->attribute * population->n_nodes;
    for (int32_t node = 0; node < (int32_t)population->n_nodes; node++)
        if (levels[node] == HEM_MISSING && reads_node(atom, part, population, node))
            return hem_bad_input(error, "the node '%s' has no value of %s; %s",
                                 hem_show(population->ids[node]).text, attribute->name, remedy);
    for (size_t i = 0; i < population->n_changes; i++) {
        const hem_node_change *change = population->changes + i;
        if (change->attribute == atom->attribute && change->level == HEM_MISSING &&
            reads_node(atom, part, population, change->node))
            return hem_bad_input(error, "the change at %s has no value of %s; %s",
                                 hem_format_time(change->time).text, attribute->name, remedy);
    }
    return HEM_OK;
}

static int bind_attribute(hem_terms *terms, hem_atom *atom, const hem_population *population,
                          hem_error *error)
{
    const hem_attribute *attribute;
    HEM_TRY(find_attribute(atom, population, &attribute, error));
    if (attribute->first_missing)
        HEM_TRY(check_missing(atom, terms->part, population, attribute, error));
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
                             atom->level_name, hem_level_list(attribute, NULL).text);
    double *values = hem_new(&terms->arena, attribute->n_levels, double);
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

static double largest_weight(const hem_events *events)
{
    double largest = 0;
    for (size_t e = 0; e < events->marks.n; e++)
        largest = fmax(largest, fabs(events->marks.at[e].weight));
    return largest;
}

static int bind_marks(hem_atom *atom, const hem_log *log, hem_error *error)
{
    const hem_attribute *types = &log->marking.types;
    const char *lacking = atom->type_name && !types->name               ? "type"
                          : atom->weighted && !log->marking.weight_name ? "weight"
                                                                        : NULL;
    if (lacking)
        return hem_bad_input(error,
                             "the events have no %ss; name the column of data.events that holds "
                             "them in data.%s_column",
                             lacking, lacking);
    if (atom->weighted)
        atom->largest_weight = fmax(largest_weight(&log->events), largest_weight(&log->background));
    atom->type = atom->type_name ? hem_level_find(types, atom->type_name) : HEM_ANY_TYPE;
    if (atom->type_name && atom->type < 0)
        return hem_bad_input(error, "no event has the type '%s'; use one of %s",
                             hem_show(atom->type_name).text, hem_level_list(types, NULL).text);
    return HEM_OK;
}

static int bind_atom(hem_terms *terms, hem_atom *atom, const hem_log *log, hem_error *error)
{
    atom->scope = scope_of(atom->kind, terms->part, log->direction);
    if (hem_reads_calendar(atom->kind) && !log->has_calendar)
        return hem_bad_input(error, "the times are plain numbers, so they have no calendar; set "
                                    "data.origin to the date of time 0, or drop the term");
    HEM_TRY(bind_marks(atom, log, error));
    return atom->attribute_name ? bind_attribute(terms, atom, &log->population, error) : HEM_OK;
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
