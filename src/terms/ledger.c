#include "terms/ledger.h"

#include <math.h>
#include <stdlib.h>

enum { BITS_OF_A_WEIGHT = 88 };

hem_ledger hem_ledger_new(double largest_weight)
{
    int exponent;
    frexp(largest_weight, &exponent);
    return (hem_ledger){exponent - BITS_OF_A_WEIGHT, .accounts = {.width = 3}};
}

bool hem_ledger_add(hem_ledger *ledger, hem_account account, double weight, double *sum)
{
    const double key[] = {account.table, account.from, account.to};
    uint32_t number;
    if (!hem_rowset_add(&ledger->accounts, key, &number) ||
        (number == ledger->sums.n && !hem_push(&ledger->sums, 0)))
        return false;
    ledger->sums.at[number] += (__int128_t)ldexp(weight, -ledger->exponent);
    *sum = ldexp((double)ledger->sums.at[number], ledger->exponent);
    return true;
}

void hem_ledger_reset(hem_ledger *ledger)
{
    hem_rowset_clear(&ledger->accounts);
    ledger->sums.n = 0;
}

void hem_ledger_free(hem_ledger *ledger)
{
    hem_rowset_free(&ledger->accounts);
    free(ledger->sums.at);
}
