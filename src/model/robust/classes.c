#include "model/robust/classes.h"

#include <stdlib.h>
#include <string.h>

hem_class_accounts hem_accounts_new(hem_pass *pass)
{
    const size_t n = pass->plan->n_nodes;
    const hem_class_accounts all = {.of_node = hem_new(&pass->arena, n, int32_t),
                                    .closed = hem_new(&pass->arena, n, int32_t)};
    for (size_t node = 0; all.of_node && node < n; node++)
        all.of_node[node] = -1;
    return all;
}

void hem_accounts_free(hem_class_accounts *all)
{
    free(all->accounts.at);
    free(all->sums.at);
    free(all->of_class.at);
}

static void pay(const hem_class_accounts *all, hem_pass *pass, int32_t node, double sign)
{
    const size_t size = pass->plan->sum_size;
    hem_add_even(size, sign, all->sums.at + (size_t)all->of_node[node] * size,
                 hem_node_sum(pass, node));
}

static void leave(hem_class_accounts *all, hem_pass *pass, int32_t node)
{
    hem_account *account = all->accounts.at + all->of_node[node];
    pay(all, pass, node, 1);
    if (--account->n_nodes == 0) {
        all->of_class.at[account->number] = -1;
        all->closed[all->n_closed++] = all->of_node[node];
    }
    all->of_node[node] = -1;
}

static bool open_account(hem_class_accounts *all, int32_t wanted, size_t size)
{
    if (all->n_closed == 0) {
        if (!hem_reserve(&all->sums, (all->accounts.n + 1) * size) ||
            !hem_reserve(&all->accounts, all->accounts.n + 1))
            return false;
        all->closed[all->n_closed++] = (int32_t)all->accounts.n++;
    }
    const int32_t number = all->of_class.at[wanted] = all->closed[--all->n_closed];
    all->accounts.at[number] = (hem_account){.number = wanted};
    memset(all->sums.at + (size_t)number * size, 0, size * sizeof(double));
    return true;
}

static bool join(hem_class_accounts *all, hem_pass *pass, int32_t node, int32_t wanted)
{
    while (all->of_class.n <= (size_t)wanted)
        if (!hem_push(&all->of_class, -1))
            return false;
    if (all->of_class.at[wanted] < 0 && !open_account(all, wanted, pass->plan->sum_size))
        return false;
    all->of_node[node] = all->of_class.at[wanted];
    if (all->accounts.at[all->of_node[node]].n_nodes++ > 0)
        pay(all, pass, node, -1);
    return true;
}

bool hem_accounts_follow(hem_class_accounts *all, hem_pass *pass, const hem_row_owners *owners)
{
    for (size_t i = 0; i < owners->n_moved && hem_wants_units(pass); i++) {
        const int32_t node = owners->moved[i], account = all->of_node[node];
        const int32_t wanted =
            hem_history_present(pass->history, node) ? owners->class_of_node[node] : -1;
        if (wanted == (account < 0 ? -1 : all->accounts.at[account].number))
            continue;
        if (account >= 0)
            leave(all, pass, node);
        if (wanted >= 0 && !join(all, pass, node, wanted))
            return false;
    }
    return true;
}

void hem_accounts_settle(hem_class_accounts *all, hem_pass *pass)
{
    for (int32_t node = 0; node < (int32_t)pass->plan->n_nodes; node++)
        if (all->of_node[node] >= 0)
            pay(all, pass, node, 1);
    if (all->accounts.n > 0)
        memset(all->sums.at, 0, all->accounts.n * pass->plan->sum_size * sizeof(double));
}
