/* Independent sets. Each candidate would join with the probability p, and the set is not empty. */
#include <math.h>
#include <string.h>

#include "base/special.h"
#include "model/robust/choice.h"

typedef struct {
    hem_choice choice;
    double *joins, *stays_out; /* p and 1 - p, of each row */
    double *free_mean;         /* the sum of p x: the mean if the set could be empty */
    double *others_mean;
    double empty, not_empty;
} work;

/* The probability that a candidate stays out, and another joins. */
static double only_others(const work *w, size_t row)
{
    return w->joins[row] < 0.5 ? w->not_empty - w->joins[row] : w->stays_out[row] - w->empty;
}

static bool is_certain(const work *w, size_t row)
{
    return !(only_others(w, row) > HEM_NEARLY_CERTAIN * w->not_empty);
}

/* Returns the sum of p. */
static double find_probabilities(work *w)
{
    hem_choice *choice = &w->choice;
    const size_t width = choice->pass->plan->width;
    double log_empty = 0, size = 0;
    memset(w->free_mean, 0, width * sizeof(double));
    for (size_t row = 0; row < choice->rows.n; row++) {
        const double odds = exp(fmin(choice->predictors[row], 700)),
                     count = choice->rows.counts[row];
        w->stays_out[row] = 1 / (1 + odds);
        w->joins[row] = odds * w->stays_out[row];
        log_empty -= count * hem_log1p(odds);
        size += count * w->joins[row];
        hem_add_even(width, count * w->joins[row], hem_choice_row(choice, choice->covariates, row),
                     w->free_mean);
    }
    w->empty = exp(log_empty);
    w->not_empty = -expm1(log_empty);
    return size;
}

static void find_contrast(work *w, size_t row)
{
    hem_choice *choice = &w->choice;
    const double *x = hem_choice_row(choice, choice->covariates, row);
    double *contrast = hem_choice_row(choice, choice->contrasts, row);
    const bool certain = is_certain(w, row);
    const double pull = certain ? 0 : w->empty / only_others(w, row);
    const double own = certain ? 0 : 1 + pull * w->joins[row];
    for (size_t i = 0, width = choice->pass->plan->width; i < width; i++)
        contrast[i] = own * x[i] - pull * w->free_mean[i];
    choice->inclusions[row] = w->joins[row] / w->not_empty;
    choice->weights[row] = choice->inclusions[row] * w->stays_out[row];
}

/* Without its only member an event is gone, so a member also tells whether it had company. */
static void add_member(work *w, int32_t node)
{
    hem_choice *choice = &w->choice;
    const size_t row = hem_choice_row_of(choice, node);
    if (is_certain(w, row))
        return;
    const double *x = hem_choice_row(choice, choice->covariates, row);
    const double company = only_others(w, row) / w->stays_out[row];
    for (size_t i = 0; i < choice->pass->plan->width; i++)
        w->others_mean[i] = (w->free_mean[i] - w->joins[row] * x[i]) / company;
    hem_choice_add_to_node(choice, node,
                           (hem_rank_one){hem_choice_row(choice, choice->contrasts, row), 1, 0});
    hem_choice_add_to_node(
        choice, node,
        (hem_rank_one){w->others_mean, (choice->size > 1) - company, company * (1 - company)});
}

static int add_event(hem_choice *choice, hem_error *error)
{
    work *w = (work *)choice;
    (void)error;
    const double size = find_probabilities(w) / w->not_empty;
    hem_add_even(choice->pass->plan->width, 1 / w->not_empty, w->free_mean, choice->mean);
    for (size_t row = 0; row < choice->rows.n; row++)
        find_contrast(w, row);
    hem_choice_add_rows(choice, 1, w->empty * size * size);
    for (size_t i = 0; i < choice->size; i++)
        add_member(w, choice->members[i]);
    return HEM_OK;
}

static void *begin(hem_pass *pass)
{
    hem_arena *arena = &pass->arena;
    work *w = hem_new(arena, 1, work);
    if (!w)
        return NULL;
    hem_choice_init(&w->choice, pass, add_event);
    w->joins = hem_new(arena, pass->plan->n_nodes, double);
    w->stays_out = hem_new(arena, pass->plan->n_nodes, double);
    w->free_mean = hem_new(arena, pass->plan->width, double);
    w->others_mean = hem_new(arena, pass->plan->width, double);
    return w;
}

const hem_pass_law hem_independent_pass = {.has_candidates = true,
                                           .begin = begin,
                                           .add_step = hem_choice_add_step,
                                           .settle = hem_choice_settle,
                                           .end = hem_choice_free};
