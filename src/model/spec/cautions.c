#include "model/spec/cautions.h"

#include <stdio.h>
#include <string.h>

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

static bool describes_people(const hem_model *model, const hem_atom *atom)
{
    return reads_attribute(atom) && hem_tells_nodes_apart(&model->log->population, atom->attribute);
}

/* The rest of a term is its factors other than attributes: the slope in which people may differ. */
static const hem_atom *next_of_rest(const hem_model *model, const hem_terms *terms,
                                    const hem_term *term, size_t *next)
{
    const hem_atom *atom;
    do
        atom = hem_term_next_atom(terms, term, next);
    while (atom && (describes_people(model, atom) || atom->kind->source == HEM_FROM_NOTHING ||
                    atom->kind->source == HEM_FROM_GROUP));
    return atom;
}

static bool are_alike(const hem_atom *a, const hem_atom *b)
{
    return a->kind == b->kind && a->memory.window == b->memory.window &&
           a->memory.half_life == b->memory.half_life && a->slots == b->slots &&
           a->type == b->type && a->attribute == b->attribute && a->reverse == b->reverse;
}

static bool rest_is_within(const hem_model *model, const hem_terms *terms, const hem_term *term,
                           const hem_term *other)
{
    size_t next = 0;
    for (const hem_atom *atom; (atom = next_of_rest(model, terms, term, &next));) {
        const hem_atom *twin;
        size_t next_twin = 0;
        do
            twin = next_of_rest(model, terms, other, &next_twin);
        while (twin && !are_alike(atom, twin));
        if (!twin)
            return false;
    }
    return true;
}

/* sender(a), receiver(a) and node(a) have groups of their own names. A term that reads both people
 * describes their pair. */
static const char *group_for(const hem_model *model, const hem_terms *terms, const hem_term *term)
{
    const char *group = NULL;
    size_t next = 0;
    for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));) {
        if (!describes_people(model, atom))
            continue;
        const char *own = atom->kind->source == HEM_FROM_ATTRIBUTE ? atom->kind->name : "dyad";
        group = group && strcmp(group, own) != 0 ? "dyad" : own;
    }
    return group;
}

/* A random term covers a term if its slope is the rest of that term. */
static bool is_answered(const hem_model *model, const hem_terms *terms, const hem_term *term,
                        const char *wanted)
{
    for (size_t t = 0; t < terms->random.n; t++) {
        const hem_atom *group = hem_group_of(terms, terms->random.at + t);
        const hem_term *slope = &terms->random.at[t].slope;
        const bool pairs_serve =
            group->kind->grouping == HEM_BY_PAIR && strcmp(wanted, "dyad") == 0;
        if ((strcmp(group->kind->name, wanted) == 0 || pairs_serve) && !group->attribute_name &&
            !group_for(model, terms, slope) && rest_is_within(model, terms, term, slope) &&
            rest_is_within(model, terms, slope, term))
            return true;
    }
    return false;
}

/* The length of a label's first factor. */
static size_t factor_length(const char *label)
{
    size_t length = 0;
    bool quoted = false;
    for (int depth = 0; label[length] && (label[length] != '*' || depth > 0); length++) {
        quoted ^= label[length] == '"';
        depth += quoted ? 0 : (label[length] == '(') - (label[length] == ')');
    }
    return length;
}

/* As a whole word: `send` is not in `sender(a)`. */
static bool has_atom(const char *factor, size_t length, const hem_atom *atom)
{
    const size_t n = strlen(atom->text);
    for (size_t i = 0; i + n <= length; i++)
        if (strncmp(factor + i, atom->text, n) == 0 && (i == 0 || strchr("(* ", factor[i - 1])) &&
            strchr(")* ", factor[i + n]))
            return true;
    return false;
}

typedef struct {
    char text[300];
} term_text;

static void multiply(term_text *product, const char *factor, size_t length)
{
    const size_t used = strlen(product->text), blanks = strspn(factor, " ");
    while (length > blanks && factor[length - 1] == ' ')
        length--;
    snprintf(product->text + used, sizeof product->text - used, "*%.*s", (int)(length - blanks),
             factor + blanks);
}

/* The term's factors as written, but for those with attributes, of which the rest is kept. */
static term_text random_term_for(const hem_model *model, const hem_terms *terms,
                                 const hem_term *term, const char *group)
{
    term_text wanted;
    snprintf(wanted.text, sizeof wanted.text, "random(%s)", group);
    for (const char *factor = term->label; *factor; factor += *factor == '*') {
        const size_t length = factor_length(factor);
        bool has_attribute = false;
        size_t next = 0;
        for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));)
            has_attribute |= describes_people(model, atom) && has_atom(factor, length, atom);
        if (!has_attribute)
            multiply(&wanted, factor, length);
        next = 0;
        for (const hem_atom *atom;
             has_attribute && (atom = next_of_rest(model, terms, term, &next));)
            if (has_atom(factor, length, atom))
                multiply(&wanted, atom->text, strlen(atom->text));
        factor += length;
    }
    return wanted;
}

static bool is_listed(const hem_term_list *list, const char *item)
{
    const size_t length = strlen(item);
    for (const char *at = list->text; (at = strstr(at, item)); at++)
        if (at[length] != '*')
            return true;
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
    const char *group = group_for(model, terms, term);
    if (!group || is_answered(model, terms, term, group))
        return false;
    const term_text item = random_term_for(model, terms, term, group);
    if (!is_listed(wanted, item.text))
        hem_term_list_add(wanted, item.text);
    return true;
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
        reads |= describes_people(model, atom);
    return reads && terms->random.n > 0 && has_default_intercept_prior(model, part);
}

hem_lack hem_lack_of(const hem_model *model, hem_part part, const bool *doubtful)
{
    const hem_terms *terms = model->terms + part;
    hem_lack lack = {0};
    hem_term_list wanted = {""};
    for (size_t t = 0; t < terms->terms.n; t++)
        if ((!doubtful || doubtful[t]) &&
            hem_lacks_random_terms(model, part, terms->terms.at + t, &wanted)) {
            hem_term_list_add(&lack.terms, terms->terms.at[t].label);
            lack.n++;
        }
    snprintf(lack.remedy, sizeof lack.remedy, "Add %s to %s.terms%s%s", wanted.text,
             hem_part_names[part],
             part == HEM_TIMING && model->link != HEM_LOG_LINK ? ", with the log link" : "",
             has_default_intercept_prior(model, part) ? ", and set its intercept_variance to 100"
                                                      : "");
    return lack;
}

hem_caution hem_caution_of(const hem_model *model, hem_part part, bool robust)
{
    const hem_lack lack = hem_lack_of(model, part, NULL);
    const bool one = lack.n == 1;
    const char *otherwise = one ? "; or publish the robust one" : "; or publish the robust ones";
    hem_caution caution = {""};
    if (lack.n > 0)
        snprintf(caution.text, sizeof caution.text,
                 "the %sinterval%s of %s %s probably too narrow, since no random term allows for "
                 "people who differ. %s%s",
                 robust ? "posterior " : "", one ? "" : "s", lack.terms.text, one ? "is" : "are",
                 lack.remedy, robust ? otherwise : "");
    return caution;
}
