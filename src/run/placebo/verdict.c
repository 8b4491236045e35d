/* The refits' estimates -> the figures, the verdict and the file. See docs/reference/files.md. */
#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdio.h>

#include "run/judge/judgement.h"
#include "run/placebo/placebo.h"

const char *const hem_interval_prefixes[HEM_N_INTERVALS] = {"", "robust_"};
const char *const hem_outcome_names[] = {"passed", "undecided", "failed"};
const char *const hem_figure_names[HEM_N_FIGURES] = {"sd",        "z",      "false_alarm_rate",
                                                     "inflation", "mean_z", "p"};

static const double critical_z = 1.96, level = 0.05;

/* Intervals are too narrow from twice the level of false alarms on, which this inflation gives. */
static const double worst_rate = 0.1, worst_inflation = 1.19;

/* A term fails if it is beyond either limit, by more than chance under correct intervals. It passes
 * if it is within both, by more than chance under intervals at the limit. */
static const double seldom = 0.01, unlikely = 0.05;

/* The permutations' z are biased if their mean exceeds this share of their root mean square. */
static const double leaning = 0.4;

static double sd_of(const hem_refit_estimate *estimate, hem_interval_kind kind)
{
    return kind == HEM_ROBUST_INTERVAL ? estimate->robust_sd : estimate->sd;
}

static double z_of(const hem_placebo *placebo, hem_interval_kind kind, size_t permutation,
                   size_t term)
{
    const hem_refit_estimate *estimate = placebo->estimates + permutation * placebo->n_terms + term;
    return estimate->mean / sd_of(estimate, kind);
}

/* With correct intervals, the sum of the squared z is chi-squared. */
static hem_outcome outcome_of(unsigned alarms, double squares, unsigned n)
{
    const double limit = worst_inflation * worst_inflation;
    const bool many = alarms > worst_rate * n, inflated = squares > limit * n;
    if ((many && gsl_cdf_binomial_Q(alarms - 1, level, n) < seldom) ||
        (inflated && gsl_cdf_chisq_Q(squares, n) < seldom))
        return HEM_FAILED;
    /* Few permutations cannot pass, as z may have long tails: no false alarm must be unlikely
     * too. */
    const bool enough = pow(1 - worst_rate, n) < unlikely;
    return enough && !many && gsl_cdf_chisq_P(squares / limit, n) < unlikely ? HEM_PASSED
                                                                             : HEM_UNDECIDED;
}

static void judge_term(hem_placebo *placebo, hem_interval_kind kind, size_t index)
{
    hem_placebo_term *term = placebo->terms + index;
    const double n = (double)placebo->n_permutations, real = z_of(placebo, kind, 0, index);
    unsigned alarms = 0, as_large = 1;
    double sum = 0, squares = 0, *figures = term->figures[kind];
    for (size_t permutation = 1; permutation <= placebo->n_permutations; permutation++) {
        const double z = z_of(placebo, kind, permutation, index);
        alarms += fabs(z) > critical_z;
        /* A permutation that changes nothing must count, however it is rounded. */
        as_large += fabs(z) >= fabs(real) * (1 - 1e-6);
        sum += z;
        squares += z * z;
    }
    term->estimate = placebo->estimates[index].mean;
    figures[HEM_PLACEBO_SD] = sd_of(placebo->estimates + index, kind);
    figures[HEM_PLACEBO_Z] = real;
    figures[HEM_FALSE_ALARM_RATE] = alarms / n;
    figures[HEM_INFLATION] = sqrt(squares / n);
    figures[HEM_MEAN_Z] = sum / n;
    figures[HEM_PLACEBO_P] = as_large / (n + 1);
    term->outcomes[kind] = outcome_of(alarms, squares, (unsigned)placebo->n_permutations);
    if (term->outcomes[kind] > placebo->outcomes[kind])
        placebo->outcomes[kind] = term->outcomes[kind];
}

static bool misleads(const hem_placebo_term *term)
{
    return term->outcomes[HEM_POSTERIOR_INTERVAL] == HEM_FAILED;
}

/* The first part with a misleading term whose permuted z are biased, or NULL. A tight prior on the
 * intercept does that, since an attribute of half the nodes then stands in for it. */
static const char *part_that_leans(const hem_placebo *placebo)
{
    for (const hem_placebo_term *term = placebo->terms; term < placebo->terms + placebo->n_terms;
         term++)
        if (misleads(term) && fabs(term->figures[HEM_POSTERIOR_INTERVAL][HEM_MEAN_Z]) >
                                  leaning * term->figures[HEM_POSTERIOR_INTERVAL][HEM_INFLATION])
            return hem_part_names[term->part];
    return NULL;
}

static const char *advise_beyond_random_terms(hem_placebo *placebo)
{
    const char *part = part_that_leans(placebo);
    if (!part)
        return "";
    return hem_arena_format(
        &placebo->arena,
        " The random terms that answer for them are there already, but the false z lean to one "
        "side, as when the prior holds the intercept too near 0. Set %s.intercept_variance "
        "= 100, and run this again.",
        part);
}

static const char *advise_on_model(hem_placebo *placebo)
{
    const hem_model *model = &placebo->model;
    const char *additions = "";
    for (hem_part part = 0; additions && part < model->n_parts; part++) {
        hem_term_list wanted = {""};
        for (const hem_placebo_term *term = placebo->terms;
             term < placebo->terms + placebo->n_terms; term++)
            if (term->part == part && misleads(term))
                hem_lacks_random_terms(model, part, model->terms[part].terms.at + term->term,
                                       &wanted);
        if (*wanted.text)
            additions = hem_arena_format(&placebo->arena, "%s%s %s to %s.terms", additions,
                                         *additions ? ", and" : " To mend the posterior, add",
                                         wanted.text, hem_part_names[part]);
    }
    if (additions && !*additions)
        return advise_beyond_random_terms(placebo);
    return hem_arena_format(&placebo->arena, "%s, and run this again.", additions ? additions : "");
}

static const char *judge_kind(hem_placebo *placebo, hem_interval_kind kind)
{
    hem_term_list worst = {""};
    double rate = 0, inflation = 0;
    for (size_t i = 0; i < placebo->n_terms; i++)
        judge_term(placebo, kind, i);
    for (const hem_placebo_term *term = placebo->terms; term < placebo->terms + placebo->n_terms;
         term++) {
        rate = fmax(rate, term->figures[kind][HEM_FALSE_ALARM_RATE]);
        inflation = fmax(inflation, term->figures[kind][HEM_INFLATION]);
        if (term->outcomes[kind] == placebo->outcomes[kind])
            hem_term_list_add(&worst, term->name);
    }
    const char *name = kind == HEM_ROBUST_INTERVAL ? "robust" : "posterior";
    char finding[120];
    snprintf(finding, sizeof finding,
             "up to %.0f%% of false alarms, and an inflation of up to %.2f", 100 * rate, inflation);
    if (placebo->outcomes[kind] == HEM_PASSED)
        return hem_arena_format(&placebo->arena,
                                "No sign that the %s intervals are too narrow: %s.", name, finding);
    if (placebo->outcomes[kind] == HEM_FAILED)
        return hem_arena_format(&placebo->arena, "Do not trust the %s intervals of %s: %s.", name,
                                worst.text, finding);
    return hem_arena_format(&placebo->arena,
                            "%zu tries are too few to tell whether the %s intervals of %s are too "
                            "narrow: %s.",
                            placebo->n_permutations, name, worst.text, finding);
}

static const char *advise(hem_placebo *placebo)
{
    const hem_outcome posterior = placebo->outcomes[HEM_POSTERIOR_INTERVAL],
                      published = placebo->outcomes[placebo->n_kinds - 1];
    const size_t n = placebo->n_permutations;
    if (published == HEM_UNDECIDED)
        return hem_arena_format(&placebo->arena, " Run this again with --permutations %zu.",
                                n < 50 ? 200 : 4 * n);
    const char *mend = posterior == HEM_FAILED ? advise_on_model(placebo) : "";
    const char *use = published == HEM_FAILED   ? " Judge those terms by p."
                      : posterior != HEM_PASSED ? " Publish the robust ones."
                                                : "";
    return hem_arena_format(&placebo->arena, "%s%s", use, mend ? mend : "");
}

static const char *judge(hem_placebo *placebo)
{
    const char *posterior = judge_kind(placebo, HEM_POSTERIOR_INTERVAL);
    const char *robust = placebo->n_kinds > 1 ? judge_kind(placebo, HEM_ROBUST_INTERVAL) : "";
    const char *advice = advise(placebo);
    if (placebo->arena.failed)
        return NULL;
    return hem_arena_format(&placebo->arena, "%s%s%s%s", posterior, *robust ? " " : "", robust,
                            advice);
}

static void write_kind(const hem_placebo *placebo, hem_interval_kind kind, hem_store *file,
                       double *room)
{
    const char *prefix = hem_interval_prefixes[kind];
    char name[64];
    for (size_t f = 0; f < HEM_N_FIGURES; f++) {
        for (size_t i = 0; i < placebo->n_terms; i++)
            room[i] = placebo->terms[i].figures[kind][f];
        snprintf(name, sizeof name, "/placebo/%s%s", prefix, hem_figure_names[f]);
        hem_store_variable(file, name, HEM_REAL, "term", room);
    }
    for (size_t i = 0; i < placebo->n_permutations * placebo->n_terms; i++)
        room[i] = z_of(placebo, kind, 1 + i / placebo->n_terms, i % placebo->n_terms);
    snprintf(name, sizeof name, "/placebo/%spermuted_z", prefix);
    hem_store_variable(file, name, HEM_REAL, "permutation term", room);
    snprintf(name, sizeof name, "%soutcome", prefix);
    hem_store_set_text(file, "/", name, hem_outcome_names[placebo->outcomes[kind]]);
}

int hem_placebo_conclude(hem_placebo *placebo, hem_error *error)
{
    placebo->verdict = judge(placebo);
    const char **names = hem_new(&placebo->arena, placebo->n_terms, const char *);
    double *room = hem_new(&placebo->arena, placebo->n_permutations * placebo->n_terms, double);
    if (placebo->arena.failed)
        return hem_no_memory(error);
    for (size_t i = 0; i < placebo->n_terms; i++)
        names[i] = placebo->terms[i].name;
    hem_store *file;
    HEM_TRY(hem_judgement_open(&placebo->output, "placebo", &placebo->model, placebo->config, &file,
                               error));
    hem_store_set_text(file, "/", "attribute", placebo->attribute_name);
    hem_store_set_text(file, "/", "verdict", placebo->verdict);
    hem_store_set_integer(file, "/", "trusted",
                          placebo->outcomes[HEM_POSTERIOR_INTERVAL] == HEM_PASSED);
    hem_store_coordinate(file, "/placebo/term", HEM_TEXT, placebo->n_terms, (const void *)names);
    hem_store_numbered(file, "/placebo/permutation", placebo->n_permutations, 0);
    for (size_t i = 0; i < placebo->n_terms; i++)
        room[i] = placebo->terms[i].estimate;
    hem_store_variable(file, "/placebo/estimate", HEM_REAL, "term", room);
    for (hem_interval_kind kind = 0; kind < placebo->n_kinds; kind++)
        write_kind(placebo, kind, file, room);
    return hem_output_commit_store(&placebo->output, file, HEM_OK, error);
}
