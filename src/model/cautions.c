#include "model/cautions.h"

#include <stdio.h>
#include <string.h>

#include "model/rules.h"

static bool reads_attribute(const hem_atom *atom)
{
    const hem_source source = atom->kind->source;
    return source == HEM_FROM_ATTRIBUTE || source == HEM_FROM_SAMENESS ||
           source == HEM_FROM_DISTANCE;
}

bool hem_term_reads_attribute(const hem_terms *terms, const hem_term *term, int32_t attribute)
{
    size_t next = 0;
    for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));)
        if (reads_attribute(atom) && atom->attribute == attribute)
            return true;
    return false;
}

bool hem_tells_nodes_apart(const hem_population *population, int32_t attribute)
{
    const int32_t *levels = population->levels + (size_t)attribute * population->n_nodes;
    bool differs = false;
    for (size_t node = 1; node < population->n_nodes; node++)
        differs |= levels[node] != levels[0];
    for (size_t i = 0; i < population->n_changes; i++)
        differs |= population->changes[i].attribute == attribute &&
                   population->changes[i].node != HEM_ALL_NODES;
    return differs;
}

/* sender(a), receiver(a) and node(a) have groups of their own names. */
static const char *group_for(const hem_atom *atom)
{
    return atom->kind->source == HEM_FROM_ATTRIBUTE ? atom->kind->name : "dyad";
}

/* Where a bare random term would cancel, it needs the slope that keeps the term from doing so. */
static const char *slope_for(const hem_terms *terms, const hem_term *term)
{
    size_t next = 0;
    const hem_atom *atom;
    do
        atom = hem_term_next_atom(terms, term, &next);
    while (atom->scope == HEM_OF_LEADER);
    return atom->text;
}

static bool is_answered(const hem_terms *terms, const hem_atom *atom, bool is_product)
{
    const char *wanted = group_for(atom);
    for (size_t t = 0; t < terms->random.n; t++) {
        const hem_atom *group = hem_group_of(terms, terms->random.at + t);
        const bool pairs_serve =
            group->kind->grouping == HEM_BY_PAIR && strcmp(wanted, "dyad") == 0;
        if ((strcmp(group->kind->name, wanted) == 0 || pairs_serve) && !group->attribute_name &&
            (is_product || !hem_has_slope(terms->random.at + t)))
            return true;
    }
    return false;
}

void hem_term_list_add(hem_term_list *list, const char *item)
{
    const size_t used = strlen(list->text), room = sizeof list->text - used;
    if (strstr(list->text, " and more"))
        return;
    if (strlen(item) + sizeof ",  and more" > room)
        snprintf(list->text + used, room, " and more");
    else
        snprintf(list->text + used, room, "%s%s", used ? ", " : "", item);
}

bool hem_lacks_random_terms(const hem_model *model, hem_part part, const hem_term *term,
                            hem_term_list *wanted)
{
    const hem_terms *terms = model->terms + part;
    bool lacks = false;
    size_t next = 0;
    for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));) {
        if (!reads_attribute(atom) ||
            !hem_tells_nodes_apart(&model->log->population, atom->attribute) ||
            is_answered(terms, atom, term->n_operations > 1))
            continue;
        char item[200];
        const bool cancels = hem_term_cancels(model, part, 1U << atom->scope);
        snprintf(item, sizeof item, "random(%s)%s%.150s", group_for(atom), cancels ? "*" : "",
                 cancels ? slope_for(terms, term) : "");
        if (!strstr(wanted->text, item))
            hem_term_list_add(wanted, item);
        lacks = true;
    }
    return lacks;
}

static bool has_default_intercept_prior(const hem_model *model, hem_part part)
{
    const hem_normal_prior *prior = model->priors + part;
    const ptrdiff_t intercept = hem_terms_intercept(model->terms + part);
    return intercept >= 0 && prior->mean[intercept] == 0 &&
           prior->covariance[(size_t)intercept * (prior->n + 1)] == 2;
}

bool hem_intercept_prior_misleads(const hem_model *model, hem_part part)
{
    const hem_terms *terms = model->terms + part;
    bool reads = false;
    for (const hem_atom *atom = terms->atoms.at; atom < terms->atoms.at + terms->atoms.n; atom++)
        reads |= reads_attribute(atom) &&
                 hem_tells_nodes_apart(&model->log->population, atom->attribute);
    return reads && terms->random.n > 0 && has_default_intercept_prior(model, part);
}

hem_caution hem_caution_of(const hem_model *model, hem_part part)
{
    const hem_terms *terms = model->terms + part;
    hem_term_list narrow = {""}, wanted = {""};
    size_t n = 0;
    for (const hem_term *term = terms->terms.at; term < terms->terms.at + terms->terms.n; term++)
        if (hem_lacks_random_terms(model, part, term, &wanted)) {
            hem_term_list_add(&narrow, term->label);
            n++;
        }
    hem_caution caution = {""};
    if (n > 0)
        snprintf(caution.text, sizeof caution.text,
                 "the interval%s of %s %s probably too narrow, since no random term allows for "
                 "people who differ. Add %s to %s.terms%s%s",
                 n == 1 ? "" : "s", narrow.text, n == 1 ? "is" : "are", wanted.text,
                 hem_part_names[part],
                 part == HEM_TIMING && model->link != HEM_LOG_LINK ? ", with the log link" : "",
                 has_default_intercept_prior(model, part)
                     ? ", and set its intercept_variance to 100"
                     : "");
    return caution;
}
