/* A candidate stays if it varies enough among the observed events, once the terms before it have
 * explained what they can. That sum of squares is about what the log knows of its coefficient. */
#include "auto/screen.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "auto/sample.h"
#include "base/linear.h"
#include "base/scan.h"
#include "base/text.h"
#include "terms/bind.h"
#include "terms/grammar.h"

/* An indicator has this sum of squares when it differs from the rest in about as many events. */
static const double least_squares = 8;

enum { EVENTS_A_TERM = 25, FEWEST_TERMS = 3, FEW_EVENTS = 3 };

typedef struct {
    const hem_auto_view *view;
    hem_part part;
    hem_candidate_terms *candidates;
    hem_list given;  /* the user's items, "." among them */
    hem_terms terms; /* those that can be read, and then the candidates */
    size_t n_given;  /* of the ordinary ones among the former */
    hem_term_sample sample;
    double *basis; /* [kept][term]: each term's share in the kept ones, made orthogonal */
    size_t n_basis;
    hem_chars text;
    hem_arena arena;
} screener;

static hem_terms no_terms(const screener *s)
{
    return (hem_terms){.part = s->part,
                       .window = s->view->window,
                       .continuous = s->view->setting.continuous[s->part]};
}

static ptrdiff_t find_term(const screener *s, const char *label)
{
    for (size_t t = 0; t < s->terms.terms.n; t++)
        if (hem_list_has(s->terms.terms.at[t].label, label))
            return (ptrdiff_t)t;
    return -1;
}

static bool is_ordinary(const screener *s, const char *item)
{
    hem_terms alone = no_terms(s);
    hem_error ignored;
    size_t culprit;
    const bool ok = hem_terms_parse(&alone, item, &ignored) == HEM_OK && alone.terms.n == 1 &&
                    hem_terms_bind(&alone, s->view->log, &culprit, &ignored) == HEM_OK;
    hem_terms_free(&alone);
    return ok;
}

static int add_term(screener *s, const char *item, hem_error *error)
{
    return find_term(s, item) < 0 && is_ordinary(s, item) ? hem_terms_parse(&s->terms, item, error)
                                                          : HEM_OK;
}

static int take_sample(screener *s, hem_error *error)
{
    const hem_log *log = s->view->log;
    s->terms = no_terms(s);
    for (size_t i = 0; i < s->given.n; i++)
        HEM_TRY(add_term(s, s->given.items[i], error));
    s->n_given = s->terms.terms.n;
    for (size_t i = 0; i < s->candidates->n; i++)
        HEM_TRY(add_term(s, s->candidates->at[i].text, error));
    size_t culprit;
    HEM_TRY(hem_terms_bind(&s->terms, log, &culprit, error));
    const hem_history_setting setting = {.terms = &s->terms,
                                         .population = &log->population,
                                         .direction = log->direction,
                                         .cells = s->view->cells,
                                         .events = &log->events,
                                         .background = &log->background};
    HEM_TRY(hem_sample_terms(&s->sample, setting, s->view->span, &s->arena, error));
    s->basis = hem_new(&s->arena, s->sample.n_terms * s->sample.n_terms, double);
    return s->basis ? HEM_OK : hem_no_memory(error);
}

static double product(const screener *s, size_t a, size_t b)
{
    return s->sample.products[a > b ? a * s->sample.n_terms + b : b * s->sample.n_terms + a];
}

static double unexplained_squares(const screener *s, size_t term)
{
    double squares = product(s, term, term);
    for (size_t b = 0; b < s->n_basis; b++)
        squares -= pow(s->basis[b * s->sample.n_terms + term], 2);
    return squares;
}

/* One step of a Cholesky factorisation. */
static void add_to_basis(screener *s, size_t term)
{
    const size_t n = s->sample.n_terms;
    const double squares = unexplained_squares(s, term);
    if (!(squares > 1e-9 * product(s, term, term)))
        return;
    double *row = s->basis + s->n_basis * n;
    for (size_t t = 0; t < n; t++)
        row[t] = product(s, term, t) / sqrt(squares);
    for (size_t b = 0; b < s->n_basis; b++)
        hem_add_scaled(n, -s->basis[b * n + term] / sqrt(squares), s->basis + b * n, row);
    s->n_basis++;
}

static bool try_candidate(screener *s, hem_candidate_term *candidate, bool has_room)
{
    const ptrdiff_t term = find_term(s, candidate->text);
    if (candidate->rank == HEM_ALWAYS || term < 0)
        candidate->kept = candidate->rank == HEM_ALWAYS;
    else if (candidate->rank == HEM_IF_SEEN)
        candidate->kept = s->sample.means[term] * s->sample.n_rows > FEW_EVENTS - 0.5;
    else
        candidate->kept = has_room && unexplained_squares(s, (size_t)term) >= least_squares;
    if (term >= 0 && candidate->kept)
        add_to_basis(s, (size_t)term);
    return term >= 0 && candidate->kept;
}

/* A part needs one term. In a very short log, that is the candidate that varies most. */
static void keep_best(screener *s)
{
    hem_candidate_term *best = s->candidates->at;
    double most = 0;
    for (size_t i = 0; i < s->candidates->n; i++) {
        const ptrdiff_t term = find_term(s, s->candidates->at[i].text);
        const double squares = term < 0 ? 0 : product(s, (size_t)term, (size_t)term);
        if (s->candidates->at[i].rank == HEM_FIRST_CHOICE && squares > most) {
            best = s->candidates->at + i;
            most = squares;
        }
    }
    best->kept = true;
}

static void choose(screener *s)
{
    const size_t most =
        FEWEST_TERMS + hem_span_events(s->view->span, &s->view->log->events) / EVENTS_A_TERM;
    size_t n_kept = s->n_given;
    for (size_t term = 0; term < s->n_given; term++)
        add_to_basis(s, term);
    for (hem_rank rank = HEM_ALWAYS; rank <= HEM_LAST_CHOICE; rank++)
        for (size_t i = 0; i < s->candidates->n; i++)
            if (s->candidates->at[i].rank == rank)
                n_kept += try_candidate(s, s->candidates->at + i, n_kept < s->n_given + most);
    if (n_kept == 0)
        keep_best(s);
}

static bool add_item(hem_chars *list, const char *item)
{
    return (list->n == 0 || hem_chars_add(list, ", ", 2)) &&
           hem_chars_add(list, item, strlen(item));
}

static int offer(screener *s, const char *name, hem_error *error)
{
    return hem_config_offer(s->view->config, hem_part_key(s->part, name).text,
                            s->text.n > 0 ? s->text.at : "", error);
}

static int offer_terms(screener *s, hem_screening *screening, hem_error *error)
{
    for (size_t i = 0; i < s->candidates->n; i++) {
        const hem_candidate_term *candidate = s->candidates->at + i;
        if (candidate->kept && !add_item(&s->text, candidate->text))
            return hem_no_memory(error);
        screening->n_kept += candidate->kept;
        screening->n_dropped += !candidate->kept;
    }
    return offer(s, "terms", error);
}

static bool reads_number(const screener *s, size_t term)
{
    const hem_population *population = &s->view->log->population;
    size_t next = 0;
    for (const hem_atom *atom;
         (atom = hem_term_next_atom(&s->terms, s->terms.terms.at + term, &next));) {
        if (!atom->attribute_name || atom->level_name || atom->kind->source == HEM_FROM_SAMENESS)
            continue;
        const hem_attribute *attribute =
            (atom->kind->source == HEM_FROM_DYAD ? population->dyad_attributes
                                                 : population->attributes) +
            atom->attribute;
        for (size_t level = 0; level < attribute->n_levels; level++)
            if (attribute->numbers[level] != 0 && attribute->numbers[level] != 1)
                return true;
    }
    return false;
}

static double to_one_digit(double number)
{
    char text[32];
    return hem_parse_number(text, (size_t)snprintf(text, sizeof text, "%.0e", number), &number)
               ? number
               : 1;
}

/* The usual variance holds for one sd of a term with a numeric attribute, and not for one unit. If
 * the term is the same in all the events, its size stands in for the sd. */
static double prior_variance(const screener *s, size_t term, double usual)
{
    const double squares = product(s, term, term), variance = squares > 0
                                                                  ? squares / s->sample.n_rows
                                                                  : pow(s->sample.means[term], 2);
    return reads_number(s, term) && variance > 1e-100 ? to_one_digit(usual / variance) : usual;
}

/* The intercept is the predictor where all terms are 0, which may be far from any node. */
static double intercept_reach(const screener *s)
{
    const hem_description *about = &s->view->setting.log;
    const double mean_wait = about->span / (double)about->n_events / s->view->unit;
    return log((double)about->n_nodes * (s->part == HEM_TIMING ? mean_wait : 1));
}

static int offer_priors(screener *s, hem_screening *screening, hem_error *error)
{
    hem_config *config = s->view->config;
    double usual = 0, of_intercept = fmax(100, pow(2 * intercept_reach(s), 2));
    if (hem_config_is_set(config, hem_part_key(s->part, "prior_variance").text) ||
        hem_config_is_set(config, hem_part_key(s->part, "prior_covariance").text) ||
        hem_config_is_set(config, hem_part_key(s->part, "prior_covariance_values").text))
        return HEM_OK;
    hem_list list;
    HEM_TRY(hem_config_number(config, hem_part_key(s->part, "prior_variance").text, &usual, error));
    HEM_TRY(hem_config_list(config, hem_part_key(s->part, "terms").text, &s->arena, &list, error));
    s->text.n = 0;
    for (size_t i = 0; i < list.n; i++) {
        const ptrdiff_t term = find_term(s, list.items[i]);
        if (term < 0)
            continue;
        const double variance = prior_variance(s, (size_t)term, usual);
        if (!add_item(&s->text, hem_number_text(variance).text))
            return hem_no_memory(error);
        screening->n_scaled += variance != usual;
        of_intercept += variance != usual ? variance * pow(s->sample.means[term], 2) : 0;
    }
    if (screening->n_scaled > 0)
        HEM_TRY(offer(s, "prior_variance", error));
    if (s->part == HEM_SIZE || find_term(s, "intercept") < 0)
        return HEM_OK;
    return hem_config_offer(config, hem_part_key(s->part, "intercept_variance").text,
                            hem_number_text(to_one_digit(of_intercept)).text, error);
}

static int screen(screener *s, hem_screening *screening, hem_error *error)
{
    const hem_config *config = s->view->config;
    const hem_key_text key = hem_part_key(s->part, "terms");
    const bool is_open = hem_config_is_open(config, key.text);
    if (hem_config_is_set(config, key.text))
        HEM_TRY(hem_config_list(config, key.text, &s->arena, &s->given, error));
    if (is_open)
        hem_list_candidates(s->candidates, &s->view->setting, s->part);
    HEM_TRY(take_sample(s, error));
    if (is_open) {
        choose(s);
        HEM_TRY(offer_terms(s, screening, error));
    }
    return offer_priors(s, screening, error);
}

int hem_screen_part(hem_screening *screening, const hem_auto_view *view, hem_part part,
                    hem_error *error)
{
    *screening = (hem_screening){.candidates.shortest = INFINITY};
    screener s = {.view = view, .part = part, .candidates = &screening->candidates};
    const int status = screen(&s, screening, error);
    hem_terms_free(&s.terms);
    free(s.text.at);
    hem_arena_free(&s.arena);
    return status;
}
