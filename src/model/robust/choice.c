#include "model/robust/choice.h"

#include <string.h>

#include "terms/columns.h"

void hem_choice_init(hem_choice *choice, hem_pass *pass, hem_choice_law add_event)
{
    const hem_pass_plan *plan = pass->plan;
    const size_t n = plan->n_nodes, width = plan->width;
    const size_t n_of_members = plan->terms->sections[HEM_WHOLE_SET].first;
    hem_arena *arena = &pass->arena;
    *choice = (hem_choice){.pass = pass,
                           .add_event = add_event,
                           .accounts = hem_accounts_new(pass),
                           .n_used = plan->n_effects > 0 ? width : n_of_members + n_of_members % 2,
                           .covariates = hem_new(arena, n * width, double),
                           .predictors = hem_new(arena, n, double),
                           .inclusions = hem_new(arena, n, double),
                           .contrasts = hem_new(arena, n * width, double),
                           .weights = hem_new(arena, n, double),
                           .mean = hem_new(arena, width, double),
                           .sum = hem_new(arena, plan->sum_size, double),
                           .shared = hem_new(arena, width, double),
                           .row_of_account = hem_new(arena, n, int32_t)};
}

void hem_choice_settle(hem_pass *pass)
{
    hem_accounts_settle(&((hem_choice *)pass->work)->accounts, pass);
}

void hem_choice_free(void *work)
{
    hem_accounts_free(&((hem_choice *)work)->accounts);
}

static int read_event(hem_choice *choice, const hem_event *event, hem_error *error)
{
    hem_pass *pass = choice->pass;
    const hem_pass_plan *plan = pass->plan;
    const hem_section *sections = plan->terms->sections;
    const hem_rows *rows = &choice->rows;
    choice->leader = event->leader;
    choice->size = (size_t)event->n_members;
    choice->members = plan->model->log->events.members.at + event->first_member;
    HEM_TRY(hem_history_candidates(pass->history, event->leader, &choice->rows, error));
    choice->owners = hem_history_owners(pass->history);
    if (!hem_accounts_follow(&choice->accounts, pass, &choice->owners))
        return hem_no_memory(error);

    hem_rows_predictors(sections + HEM_OWN, rows->values, rows->n, plan->coefficients,
                        hem_row_predictor(sections + HEM_SHARED, rows->shared, plan->coefficients),
                        choice->predictors);
    memset(choice->shared, 0, plan->width * sizeof(double));
    hem_add_covariates(plan, HEM_SHARED, rows->shared, choice->shared);
    choice->n_candidates = 0;
    for (size_t row = 0; row < rows->n; row++) {
        double *x = hem_choice_row(choice, choice->covariates, row);
        memcpy(x, choice->shared, plan->width * sizeof *x);
        hem_add_covariates(plan, HEM_OWN, hem_row_at(rows, row), x);
        choice->n_candidates += rows->counts[row];
    }
    memset(choice->mean, 0, plan->width * sizeof(double));
    memset(choice->sum, 0, plan->sum_size * sizeof(double));
    return HEM_OK;
}

int hem_choice_add_step(hem_pass *pass, size_t step, hem_error *error)
{
    hem_choice *choice = pass->work;
    const hem_events *events = &pass->plan->model->log->events;
    const hem_step *at = events->steps.at + step;
    HEM_TRY(hem_history_seek(pass->history, step, error));
    for (size_t e = at->first_event; e < at->first_event + at->n_events; e++) {
        HEM_TRY(read_event(choice, events->events.at + e, error));
        if (choice->n_candidates > 1)
            HEM_TRY(choice->add_event(choice, error));
        if (!hem_wants_units(pass))
            continue;
        hem_add_even(pass->plan->sum_size, 1, choice->sum, hem_node_sum(pass, choice->leader));
        hem_add_even(pass->plan->sum_size, 1, choice->sum, pass->period);
    }
    return HEM_OK;
}

void hem_choice_levels(const hem_choice *choice, size_t row, hem_row_levels *levels)
{
    levels->n = 0;
    hem_find_levels(choice->pass->plan, HEM_SHARED, choice->rows.shared, levels);
    hem_find_levels(choice->pass->plan, HEM_OWN, hem_row_at(&choice->rows, row), levels);
}

/* A pair has no information of its own to keep, so its score takes the effects' step at once. */
static void add_to_pair(const hem_choice *choice, size_t pair, hem_rank_one added)
{
    const hem_pass_plan *plan = choice->pass->plan;
    const double step = plan->n_effects > 0 ? added.vector[plan->n_fixed] : 0;
    hem_add_even(choice->n_used, added.residual - added.weight * step, added.vector,
                 choice->pass->sums.pairs + pair * plan->width);
}

void hem_choice_add_to_node(hem_choice *choice, int32_t node, hem_rank_one added)
{
    const hem_pass *pass = choice->pass;
    if (!hem_wants_units(pass))
        return;
    hem_sum_add(pass->plan->width, choice->n_used, added, hem_node_sum(pass, node));
    const ptrdiff_t pair = hem_pair_of(&pass->plan->pairs, choice->leader, node);
    if (pair >= 0)
        add_to_pair(choice, (size_t)pair, added);
}

static hem_rank_one as_no_member(const hem_choice *choice, size_t row, double share)
{
    const double inclusion = share * choice->inclusions[row];
    return (hem_rank_one){hem_choice_row(choice, choice->contrasts, row), -inclusion,
                          inclusion * (1 - inclusion)};
}

/* A class's sum also reaches the leader and the nodes with their own rows, so subtract it there. */
static void add_to_candidates(hem_choice *choice, double share)
{
    const hem_pass *pass = choice->pass;
    const hem_class_accounts *accounts = &choice->accounts;
    const hem_row_owners *owners = &choice->owners;
    const size_t width = pass->plan->width, n = choice->n_used;
    memset(choice->row_of_account, -1, accounts->accounts.n * sizeof(int32_t));
    for (size_t row = owners->n_own; row < choice->rows.n; row++) {
        const uint32_t number = owners->class_of_row[row];
        choice->row_of_account[accounts->of_class.at[number]] = (int32_t)row;
        hem_sum_add(width, n, as_no_member(choice, row, share),
                    hem_class_sum(accounts, pass, number));
    }
    for (size_t row = 0; row < owners->n_own; row++) {
        const int32_t node = owners->own[row];
        const int32_t paid = choice->row_of_account[accounts->of_node[node]];
        const hem_rank_one own = as_no_member(choice, row, share);
        if (paid < 0)
            hem_sum_add(width, n, own, hem_node_sum(pass, node));
        else
            hem_sum_exchange(width, n, own, as_no_member(choice, (size_t)paid, share),
                             hem_node_sum(pass, node));
    }
    const int32_t account = accounts->of_node[choice->leader];
    if (account >= 0 && choice->row_of_account[account] >= 0) {
        const hem_rank_one paid =
            as_no_member(choice, (size_t)choice->row_of_account[account], share);
        hem_sum_add(width, n, (hem_rank_one){paid.vector, -paid.residual, -paid.weight},
                    hem_node_sum(pass, choice->leader));
    }
}

static void add_to_pairs(const hem_choice *choice, double share)
{
    const hem_pairs *pairs = &choice->pass->plan->pairs;
    for (size_t i = pairs->starts[choice->leader]; i < pairs->starts[choice->leader + 1]; i++) {
        const int32_t row = hem_history_row_of(choice->pass->history, pairs->partners[i].node);
        if (row >= 0)
            add_to_pair(choice, pairs->partners[i].pair, as_no_member(choice, (size_t)row, share));
    }
}

/* A row's number of members has this times its contrast as its covariance with the covariates. */
static double variance_of(const hem_choice *choice, size_t row)
{
    return choice->rows.counts[row] * choice->inclusions[row] * (1 - choice->inclusions[row]);
}

static void add_to_levels(hem_choice *choice, double share, double competition)
{
    hem_pass *pass = choice->pass;
    const size_t leader = pass->plan->n_effects + (size_t)choice->leader;
    hem_row_levels levels;
    for (size_t row = 0; row < choice->rows.n; row++) {
        const double count = share * choice->rows.counts[row];
        hem_choice_levels(choice, row, &levels);
        hem_add_to_levels(pass, &levels,
                          (hem_rank_one){hem_choice_row(choice, choice->contrasts, row),
                                         -count * choice->inclusions[row],
                                         share * variance_of(choice, row)});
        levels.levels[levels.n] = leader;
        levels.slopes[levels.n++] = 1;
        hem_weigh_levels(pass, &levels, count * choice->weights[row]);
    }
    hem_level_sums(pass->plan, &pass->sums, leader)[pass->plan->width + HEM_LEVEL_SCORE] +=
        share * competition;
    for (size_t i = 0; i < choice->size; i++) {
        hem_choice_levels(choice, hem_choice_row_of(choice, choice->members[i]), &levels);
        hem_add_to_levels(pass, &levels, (hem_rank_one){choice->mean, .residual = 1});
    }
}

/* Two rows at a time. An odd row's partner is itself, with no weight. */
static void add_information(hem_choice *choice, double share)
{
    for (size_t a = 0; a < choice->rows.n; a += 2) {
        const size_t b = a + 1 < choice->rows.n ? a + 1 : a;
        const double weights[] = {share * variance_of(choice, a),
                                  b > a ? share * variance_of(choice, b) : 0};
        const double *const covariates[] = {hem_choice_row(choice, choice->covariates, a),
                                            hem_choice_row(choice, choice->covariates, b)};
        const double *const contrasts[] = {hem_choice_row(choice, choice->contrasts, a),
                                           hem_choice_row(choice, choice->contrasts, b)};
        hem_sum_add_products(choice->pass->plan->width, choice->n_used, weights, covariates,
                             contrasts, choice->sum);
    }
}

void hem_choice_add_rows(hem_choice *choice, double share, double competition)
{
    const size_t width = choice->pass->plan->width;
    if (choice->pass->plan->n_effects > 0)
        add_to_levels(choice, share, competition);
    if (!hem_wants_units(choice->pass))
        return;
    hem_add_even(width, -share, choice->mean, choice->sum);
    for (size_t i = 0; i < choice->size; i++) {
        const size_t row = hem_choice_row_of(choice, choice->members[i]);
        hem_add_even(width, 1, hem_choice_row(choice, choice->covariates, row), choice->sum);
    }
    add_information(choice, share);
    add_to_candidates(choice, share);
    add_to_pairs(choice, share);
}
