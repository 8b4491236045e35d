/* What the rows of strangers depend on, apart from the stranger itself. */
#include "terms/columns.h"
#include "terms/history_private.h"

/* Whether the term is 0 when every atom of the pair is. */
static bool vanishes(const hem_terms *terms, const hem_term *term)
{
    /* Products, log1p and any all keep a 0. */
    size_t next = 0;
    for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));)
        if (atom->scope == HEM_OF_PAIR)
            return true;
    return false;
}

/* False if the term differs for each leader, or at each time. */
static bool mark_atoms(hem_history *history, const hem_term *term)
{
    const hem_terms *terms = history->terms;
    size_t next = 0;
    for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));) {
        const hem_source source = atom->kind->source;
        if (atom->memory.half_life > 0 || atom->kind->grouping != HEM_BY_NODE ||
            (atom->scope == HEM_OF_LEADER &&
             (hem_is_count(atom->kind) || source == HEM_FROM_GROUP)))
            return false;
        history->in_key[atom - terms->atoms.at] = atom->scope == HEM_OF_LEADER ||
                                                  source == HEM_FROM_SAMENESS ||
                                                  source == HEM_FROM_DISTANCE;
    }
    return true;
}

void hem_history_find_key_atoms(hem_history *history)
{
    const hem_terms *terms = history->terms;
    bool has_key = terms->part == HEM_SELECTION;
    for (const hem_term *term = terms->terms.at; term < terms->terms.at + terms->terms.n; term++)
        if (hem_section_of(terms, term) == HEM_OWN && !vanishes(terms, term))
            has_key &= mark_atoms(history, term);
    for (size_t t = 0; t < terms->random.n; t++) {
        const hem_random_term *term = terms->random.at + t;
        if (hem_random_section_of(terms, term) == HEM_OWN && !vanishes(terms, &term->slope))
            has_key &= mark_atoms(history, &term->slope) && mark_atoms(history, &term->group);
    }
    history->has_key = has_key;
}

const double *hem_history_read_key(hem_history *history, size_t *width)
{
    double *key = history->signature;
    *width = 0;
    key[(*width)++] = 0; /* so that it is never empty */
    for (size_t i = 0; i < history->terms->atoms.n; i++)
        if (history->in_key[i])
            key[(*width)++] = history->terms->atoms.at[i].scope == HEM_OF_LEADER
                                  ? history->atom_values[i]
                                  : history->leader_values[i];
    return history->has_key ? key : NULL;
}
