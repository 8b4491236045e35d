/* Timing under the step clock. A node that is left out no longer races. */
#include <math.h>
#include <string.h>

#include "data/presence.h"
#include "model/robust/classes.h"
#include "terms/columns.h"

/* Derivatives in the family's parameter are central differences over this step of its log. */
static const double reach = 1e-3;

typedef struct {
    hem_pass *pass;
    hem_class_accounts accounts;
    hem_waiting laws[3]; /* a step below the centre, at it, and a step above */
    hem_rows rows;
    double *covariates, *extra; /* the directions of the predictor, and of the family's parameter */
    double *information, *extra_information; /* of each with the covariates */
} work;

/* Of a log density or a log survival, in the predictor and the log of the family's parameter. */
typedef struct {
    double score, information;
    double extra_score, extra_information, mixed_information;
} derivatives;

static void *begin(hem_pass *pass)
{
    const hem_pass_plan *plan = pass->plan;
    const hem_family *family = plan->model->family;
    work *w = hem_new(&pass->arena, 1, work);
    if (!w)
        return NULL;
    *w = (work){.pass = pass,
                .accounts = hem_accounts_new(pass),
                .covariates = hem_new(&pass->arena, plan->width, double),
                .information = hem_new(&pass->arena, plan->width, double),
                .extra_information = hem_new(&pass->arena, plan->width, double),
                .extra = hem_new(&pass->arena, plan->width, double)};
    const size_t place = plan->terms->terms.n;
    for (int i = 0; i < 3; i++)
        w->laws[i] = family->at(family->extra ? plan->point[place] + (i - 1) * reach : 0);
    if (family->extra && w->extra)
        w->extra[place] = 1;
    return w;
}

static void end(void *context)
{
    hem_accounts_free(&((work *)context)->accounts);
}

static void settle(hem_pass *pass)
{
    hem_accounts_settle(&((work *)pass->work)->accounts, pass);
}

/* A function of the standard variable, and its first two derivatives. */
typedef struct {
    double value, first, second;
} curve;

static curve standard_curve(const hem_waiting *law, double log_ratio, bool leads)
{
    const double z = law->inverse_scale * log_ratio + law->shift;
    const bool is_normal = law->law == HEM_NORMAL_LAW;
    const double bend = is_normal ? -1 : -exp(z);
    if (law->law == HEM_LOG_EXPONENTIAL_LAW && !leads)
        return (curve){bend, bend, bend};
    const double first = is_normal ? -z : (law->law == HEM_LOG_GAMMA_LAW ? law->shape : 1) + bend;
    const double log_density = hem_waiting_log_density(law, log_ratio);
    if (leads)
        return (curve){log_density, first, bend};
    const double log_survival = hem_waiting_log_survival(law, log_ratio);
    const double hazard = exp(log_density - log_survival) / law->inverse_scale;
    return (curve){log_survival, -hazard, -hazard * (hazard + first)};
}

/* The gamma's shape changes the law of z itself. Any other parameter only moves z. */
static void differentiate_extra(const work *w, curve at, double log_ratio, bool leads,
                                derivatives *found)
{
    const hem_waiting *law = w->laws + 1;
    if (law->law == HEM_LOG_GAMMA_LAW) {
        const curve below = standard_curve(law - 1, log_ratio, leads),
                    above = standard_curve(law + 1, log_ratio, leads);
        found->extra_score = (above.value - below.value) / (2 * reach);
        found->extra_information = (2 * at.value - above.value - below.value) / (reach * reach);
        found->mixed_information = (above.first - below.first) / (2 * reach);
        return;
    }
    const double scale_rate = law->inverse_scale_derivative * law->inverse_scale;
    const double speed = scale_rate * log_ratio + law->shift_derivative;
    const double acceleration = law->inverse_scale_derivative * scale_rate * log_ratio +
                                (law[1].shift_derivative - law[-1].shift_derivative) / (2 * reach);
    found->extra_score = at.first * speed + (leads ? law->inverse_scale_derivative : 0);
    found->extra_information = -at.second * speed * speed - at.first * acceleration;
    found->mixed_information = at.second * speed * law->inverse_scale + at.first * scale_rate;
}

static derivatives differentiate(const work *w, double predictor, double log_time, bool leads)
{
    const hem_model *model = w->pass->plan->model;
    const double log_ratio = log_time - hem_link_log_mean(model->link, predictor);
    const double inverse_scale = w->laws[1].inverse_scale;
    const curve at = standard_curve(w->laws + 1, log_ratio, leads);
    derivatives found = {.score = -inverse_scale * at.first,
                         .information = -inverse_scale * inverse_scale * at.second};
    if (model->family->extra)
        differentiate_extra(w, at, log_ratio, leads, &found);
    if (model->link == HEM_LOG_LINK)
        return found;
    /* From log m to the predictor. */
    const double speed = (model->link == HEM_IDENTITY_LINK ? 1 : -1) / predictor;
    const double bend = w->pass->plan->straightens_link ? 0 : found.score / predictor;
    found.information = (found.information * speed + bend) * speed;
    found.score *= speed;
    found.mixed_information *= speed;
    return found;
}

/* A log density or a log survival, which a sum gets `sign` times, for each of `count` nodes. */
typedef struct {
    size_t row;
    double log_time;
    bool leads;
    double sign, count;
} cell;

static void add_cell(work *w, cell c, double *sum)
{
    const hem_pass_plan *plan = w->pass->plan;
    const size_t width = plan->width;
    const double *row = hem_row_at(&w->rows, c.row);
    const derivatives d = differentiate(
        w, hem_row_predictor(plan->terms->sections + HEM_OWN, row, plan->coefficients), c.log_time,
        c.leads);
    double *x = memset(w->covariates, 0, width * sizeof *x);
    hem_add_covariates(plan, HEM_OWN, row, x);
    for (size_t i = 0; i < width; i++)
        w->information[i] = d.information * x[i] + d.mixed_information * w->extra[i];
    if (plan->n_effects > 0) {
        const double times = c.sign * c.count;
        hem_row_levels levels = {0};
        hem_find_levels(plan, HEM_OWN, row, &levels);
        hem_add_to_levels(w->pass, &levels, (hem_rank_one){w->information, times * d.score, times});
        hem_weigh_levels(w->pass, &levels, times * d.information);
    }
    if (!sum || !hem_wants_units(w->pass))
        return;
    hem_add_even(width, c.sign * d.score, x, sum);
    hem_add_even(width, c.sign * d.extra_score, w->extra, sum);
    for (size_t i = 0; i < width; i++)
        w->extra_information[i] = d.mixed_information * x[i] + d.extra_information * w->extra[i];
    hem_sum_add_products(width, width, (double[]){c.sign, c.sign}, (const double *[]){x, w->extra},
                         (const double *[]){w->information, w->extra_information}, sum);
}

static void add_to_node(work *w, int32_t node, double log_time, bool leads, double sign)
{
    const size_t row = (size_t)hem_history_row_of(w->pass->history, node);
    if (log_time > -INFINITY)
        add_cell(w,
                 (cell){.row = row, .log_time = log_time, .leads = leads, .sign = sign, .count = 1},
                 hem_node_sum(w->pass, node));
}

/* As in race/steps.c, a spell within the step adds log S at its end, less that at its start. */
static void add_mover(work *w, int32_t node, const hem_step *step, double log_tau)
{
    const hem_model *model = w->pass->plan->model;
    const hem_population *population = &model->log->population;
    const double before = step[-1].time;
    hem_spell spell = hem_spell_from(population, node, before);
    for (; spell.joined <= step->time; spell = hem_spell_after(population, node, spell)) {
        const double start = log(fmax(spell.joined - before, 0) / model->unit);
        add_to_node(w, node, fmin(start, log_tau), false, -1);
        if (spell.left < step->time)
            add_to_node(w, node, fmin(log((spell.left - before) / model->unit), log_tau), false, 1);
    }
}

static int add_step(hem_pass *pass, size_t step, hem_error *error)
{
    work *w = pass->work;
    const hem_model *model = pass->plan->model;
    const hem_step *at = model->log->events.steps.at + step;
    const double log_tau = at->log_increment - log(model->unit);
    HEM_TRY(hem_history_seek(pass->history, step, error));
    HEM_TRY(hem_history_nodes(pass->history, &w->rows, error));
    const hem_row_owners owners = hem_history_owners(pass->history);
    if (!hem_accounts_follow(&w->accounts, pass, &owners))
        return hem_no_memory(error);
    for (size_t row = 0; row < w->rows.n; row++)
        if (w->rows.counts[row] > 0)
            add_cell(w, (cell){row, log_tau, .sign = 1, .count = w->rows.counts[row]},
                     hem_wants_units(pass)
                         ? hem_class_sum(&w->accounts, pass, owners.class_of_row[row])
                         : NULL);
    const hem_event *led = model->log->events.events.at + at->first_event;
    for (size_t e = 0; e < at->n_events; e++) {
        add_to_node(w, led[e].leader, log_tau, true, 1);
        if (e == 0 || led[e].leader != led[e - 1].leader)
            add_to_node(w, led[e].leader, log_tau, false, -1);
    }
    size_t n_movers;
    const int32_t *movers = hem_history_movers(pass->history, &n_movers);
    for (size_t i = 0; i < n_movers; i++)
        add_mover(w, movers[i], at, log_tau);
    return HEM_OK;
}

const hem_pass_law hem_race_pass = {
    .begin = begin, .add_step = add_step, .settle = settle, .end = end};
