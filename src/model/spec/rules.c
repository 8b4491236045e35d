#include "model/spec/rules.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "terms/columns.h"

enum { OF_LEADER = 1 << HEM_OF_LEADER, OF_SET = 1 << HEM_OF_SET };

bool hem_term_cancels(const hem_model *model, hem_part part, unsigned scopes)
{
    return scopes == OF_LEADER &&
           (part == HEM_SIZE || (part == HEM_SELECTION && model->size_first));
}

typedef struct {
    char text[320];
} term_text;

/* A selection term of the leader, as the size's terms would write it. */
static term_text as_size_term(const char *label)
{
    static const char *const twins[][2] = {
        {"hyperedge_size", "outdegree"}, {"sender", "node"}, {"receiver", "node"}};
    term_text twin = {"size"};
    if (strcmp(label, "intercept") == 0)
        return twin;
    size_t used = (size_t)snprintf(twin.text, sizeof twin.text, "log_size*");
    while (*label && used + 16 < sizeof twin.text) {
        size_t t = 0;
        while (t < sizeof twins / sizeof *twins &&
               strncmp(label, twins[t][0], strlen(twins[t][0])) != 0)
            t++;
        const bool found = t < sizeof twins / sizeof *twins;
        used += (size_t)snprintf(twin.text + used, sizeof twin.text - used, "%.*s", found ? 15 : 1,
                                 found ? twins[t][1] : label);
        label += found ? strlen(twins[t][0]) : 1;
    }
    return twin;
}

/* A leader's attribute can affect the time and the size, but cancels in the choice of members. */
static int refuse_leaders_term(const hem_model *model, const char *label, hem_error *error)
{
    static const char reason[] =
        "it is the same for all candidates, and so cancels once the size is given";
    const term_text twin = as_size_term(label);
    const char *of_node = strchr(twin.text, '*');
    if (model->n_parts > HEM_SIZE || !of_node)
        return hem_bad_input(error,
                             "%s; drop it, or write %s in size.terms: --set 'size.terms=., %s'",
                             reason, twin.text, twin.text);
    return hem_bad_input(error,
                         "%s; drop it, or write %s in timing.terms: --set 'timing.terms=., %s'",
                         reason, of_node + 1, of_node + 1);
}

static int check_scopes(const hem_model *model, hem_part part, const char *label, unsigned scopes,
                        hem_error *error)
{
    if (hem_term_cancels(model, part, scopes) && part == HEM_SIZE)
        return hem_bad_input(error, "it is the same for every size, and so cancels; %s%s",
                             strcmp(label, "intercept") == 0
                                 ? "drop it, or write size in its place"
                                 : "multiply it by a size term, as in log_size*",
                             strcmp(label, "intercept") == 0 ? "" : label);
    if (hem_term_cancels(model, part, scopes))
        return refuse_leaders_term(model, label, error);
    if (scopes & OF_SET && !model->size_first)
        return hem_bad_input(
            error, "only sets that are drawn size first have terms of the whole set; set "
                   "selection.sets = size_first, or write repeat or together in its place");
    if (scopes & OF_SET && scopes & ~(unsigned)(OF_SET | OF_LEADER))
        return hem_bad_input(error,
                             "it multiplies a term of the whole set by one of each member; "
                             "multiply a set term only by another, or by a term of the leader");
    return HEM_OK;
}

static int check_clock(const hem_model *model, const hem_terms *terms, const hem_atom *atom,
                       hem_error *error)
{
    const hem_term_kind *kind = atom->kind;
    const double cell = model->cells.length, window = atom->memory.window;
    if (terms->part == HEM_TIMING && terms->continuous && atom->memory.half_life > 0) {
        const double twice = 2 * atom->memory.half_life;
        return hem_bad_input(error,
                             "under the continuous clock a rate is constant between changes, and a "
                             "fading count never is; write %s(window=%s)",
                             kind->name,
                             hem_duration_text(cell > 0 ? ceil(twice / cell) * cell : twice).text);
    }
    if (terms->part == HEM_TIMING && terms->continuous && kind->source == HEM_FROM_PREVIOUS_STEP)
        return hem_bad_input(error,
                             "the continuous clock has no previous step; write any(%s(window=%s))",
                             kind->then == HEM_SENDER ? "outdegree" : "indegree",
                             cell > 0 ? hem_duration_text(cell).text : "10m");
    if (cell > 0 && isfinite(window) && fmod(window, cell) != 0)
        return hem_bad_input(
            error, "its window of %s is not whole cells of data.resolution; write %s(window=%s)",
            hem_duration_text(window).text, kind->name,
            hem_duration_text(ceil(window / cell) * cell).text);
    if (cell > HEM_DAY && hem_reads_calendar(kind))
        return hem_bad_input(error, "times that are rounded to years have no day or hour; drop it");
    if (cell > HEM_HOUR && hem_reads_hour(kind))
        return hem_bad_input(
            error,
            "times that are rounded to days have no hour; drop it, or use weekend or day(Mon)");
    return HEM_OK;
}

static int check_clocks(const hem_model *model, const hem_terms *terms, const hem_term *term,
                        hem_error *error)
{
    size_t next = 0;
    for (const hem_atom *atom; (atom = hem_term_next_atom(terms, term, &next));)
        HEM_TRY(check_clock(model, terms, atom, error));
    return HEM_OK;
}

int hem_check_terms(const hem_model *model, hem_part part, size_t *culprit, hem_error *error)
{
    const hem_terms *terms = model->terms + part;
    for (size_t t = 0; t < terms->terms.n + terms->random.n; t++) {
        const hem_random_term *random =
            t < terms->terms.n ? NULL : terms->random.at + (t - terms->terms.n);
        const hem_term *term = random ? &random->slope : terms->terms.at + t;
        const unsigned scopes =
            hem_scopes_of(terms, term) | (random ? hem_scopes_of(terms, &random->group) : 0);
        *culprit = term->item;
        if (check_scopes(model, part, term->label, scopes, error) != HEM_OK ||
            check_clocks(model, terms, term, error) != HEM_OK ||
            (random && check_clocks(model, terms, &random->group, error) != HEM_OK))
            return hem_error_prefix(error, "term '%.200s': ", term->label);
    }
    return HEM_OK;
}
