/* The refits' estimates -> the figures, the verdict and the file. See docs/reference/files.md. */
#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "run/judge/judgement.h"
#include "run/placebo/placebo.h"

static const double critical_z = 1.96, level = 0.05;

/* A rate misleads if it is over twice the level, and an honest interval would seldom give it. */
static const double seldom = 0.01;

/* The false z lean to one side if their mean is over this share of their root mean square. */
static const double leaning = 0.4;

static double z_of(const hem_placebo *placebo, size_t permutation, size_t term)
{
    const double *estimate = placebo->estimates + 2 * (permutation * placebo->n_terms + term);
    return estimate[0] / estimate[1];
}

static void judge_term(hem_placebo *placebo, size_t index)
{
    hem_placebo_term *term = placebo->terms + index;
    const size_t n = placebo->n_permutations;
    term->estimate = placebo->estimates[2 * index];
    term->sd = placebo->estimates[2 * index + 1];
    term->z = z_of(placebo, 0, index);
    unsigned alarms = 0, as_large = 1;
    double sum = 0, squares = 0;
    for (size_t permutation = 1; permutation <= n; permutation++) {
        const double z = z_of(placebo, permutation, index);
        alarms += fabs(z) > critical_z;
        /* A deal that changes nothing must count, however it is rounded. */
        as_large += fabs(z) >= fabs(term->z) * (1 - 1e-6);
        sum += z;
        squares += z * z;
    }
    term->false_alarm_rate = alarms / (double)n;
    term->inflation = sqrt(squares / (double)n);
    term->mean_z = sum / (double)n;
    term->p = as_large / (double)(n + 1);
    term->misleads = term->false_alarm_rate > 2 * level &&
                     gsl_cdf_binomial_Q(alarms - 1, level, (unsigned)n) < seldom;
}

/* The first part with a misleading term whose false z lean to one side, or NULL. A prior that holds
 * the intercept back does that: an attribute of half the nodes takes up some of the rest. */
static const char *part_that_leans(const hem_placebo *placebo)
{
    for (const hem_placebo_term *term = placebo->terms; term < placebo->terms + placebo->n_terms;
         term++)
        if (term->misleads && fabs(term->mean_z) > leaning * term->inflation)
            return hem_part_names[term->part];
    return NULL;
}

static const char *advise_beyond_random_terms(hem_placebo *placebo)
{
    const char *part = part_that_leans(placebo);
    if (!part)
        return "The random terms that answer for them are there already, so judge them by p.";
    return hem_arena_format(
        &placebo->arena,
        "The random terms that answer for them are there already, but the false z lean to one "
        "side, as when the prior holds the intercept too near 0. Set %s.intercept_variance "
        "= 100, and run this again.",
        part);
}

static const char *advise(hem_placebo *placebo)
{
    const hem_model *model = &placebo->model;
    const char *additions = "";
    for (hem_part part = 0; additions && part < model->n_parts; part++) {
        hem_term_list wanted = {""};
        for (const hem_placebo_term *term = placebo->terms;
             term < placebo->terms + placebo->n_terms; term++)
            if (term->part == part && term->misleads)
                hem_lacks_random_terms(model, part, model->terms[part].terms.at + term->term,
                                       &wanted);
        if (*wanted.text)
            additions =
                hem_arena_format(&placebo->arena, "%s%s %s to %s.terms", additions,
                                 *additions ? ", and" : "Add", wanted.text, hem_part_names[part]);
    }
    if (additions && !*additions)
        return advise_beyond_random_terms(placebo);
    return hem_arena_format(&placebo->arena, "%s, and run this again. Until then, judge them by p.",
                            additions ? additions : "");
}

static const char *judge(hem_placebo *placebo)
{
    hem_term_list misleading = {""};
    double worst = 0;
    for (size_t i = 0; i < placebo->n_terms; i++) {
        judge_term(placebo, i);
        worst = fmax(worst, placebo->terms[i].false_alarm_rate);
        if (placebo->terms[i].misleads)
            hem_term_list_add(&misleading, placebo->terms[i].name);
    }
    const char *finding = hem_arena_format(
        &placebo->arena,
        "dealt out at random, %s was significant in up to %.0f%% of %zu tries, where 5%% is right",
        placebo->attribute_name, 100 * worst, placebo->n_permutations);
    const char *advice = advise(placebo);
    if (!finding || !advice)
        return NULL;
    placebo->trusted = !*misleading.text;
    if (!placebo->trusted)
        return hem_arena_format(&placebo->arena, "Do not trust the intervals of %s: %s. %s",
                                misleading.text, finding, advice);
    return hem_arena_format(
        &placebo->arena, "No sign that the intervals are too narrow: %s.%s", finding,
        placebo->n_permutations < 100 ? " So few tries can show only a large fault." : "");
}

static void write_figures(const hem_placebo *placebo, hem_store *file, double *room)
{
    static const struct {
        const char *path;
        size_t offset;
    } figures[] = {{"/placebo/estimate", offsetof(hem_placebo_term, estimate)},
                   {"/placebo/sd", offsetof(hem_placebo_term, sd)},
                   {"/placebo/z", offsetof(hem_placebo_term, z)},
                   {"/placebo/false_alarm_rate", offsetof(hem_placebo_term, false_alarm_rate)},
                   {"/placebo/inflation", offsetof(hem_placebo_term, inflation)},
                   {"/placebo/mean_z", offsetof(hem_placebo_term, mean_z)},
                   {"/placebo/p", offsetof(hem_placebo_term, p)}};
    for (size_t f = 0; f < sizeof figures / sizeof *figures; f++) {
        for (size_t i = 0; i < placebo->n_terms; i++)
            memcpy(room + i, (const char *)(placebo->terms + i) + figures[f].offset, sizeof *room);
        hem_store_variable(file, figures[f].path, HEM_REAL, "term", room);
    }
    for (size_t i = 0; i < placebo->n_permutations * placebo->n_terms; i++)
        room[i] = z_of(placebo, 1 + i / placebo->n_terms, i % placebo->n_terms);
    hem_store_variable(file, "/placebo/permuted_z", HEM_REAL, "permutation term", room);
}

int hem_placebo_conclude(hem_placebo *placebo, hem_error *error)
{
    placebo->verdict = judge(placebo);
    const char **names = hem_new(&placebo->arena, const char *, placebo->n_terms);
    double *room = hem_new(&placebo->arena, double, (placebo->n_permutations * placebo->n_terms));
    if (placebo->arena.failed)
        return hem_no_memory(error);
    for (size_t i = 0; i < placebo->n_terms; i++)
        names[i] = placebo->terms[i].name;
    hem_store *file;
    HEM_TRY(hem_judgement_open(&placebo->output, "placebo", &placebo->model, placebo->config, &file,
                               error));
    hem_store_set_text(file, "/", "attribute", placebo->attribute_name);
    hem_store_set_text(file, "/", "verdict", placebo->verdict);
    hem_store_set_integer(file, "/", "trusted", placebo->trusted);
    hem_store_coordinate(file, "/placebo/term", HEM_TEXT, placebo->n_terms, (const void *)names);
    hem_store_numbered(file, "/placebo/permutation", placebo->n_permutations, 0);
    write_figures(placebo, file, room);
    return hem_output_commit_store(&placebo->output, file, HEM_OK, error);
}
