/* Sums of weights from which a weight can be taken out again, and leave no rounding behind.
 *
 * A sum is a whole number of units in 128 bits. The unit is under 2^-87 of the largest weight,
 * which leaves room for 2^39 weights in a sum. */
#ifndef HEM_TERMS_LEDGER_H
#define HEM_TERMS_LEDGER_H

#include "base/rowset.h"

/* A sum's key: any three numbers. */
typedef struct {
    int32_t table, from, to;
} hem_account;

typedef struct {
    int exponent; /* of the unit */
    hem_rowset accounts;
    HEM_VECTOR(__int128_t) sums;
} hem_ledger;

hem_ledger hem_ledger_new(double largest_weight);

/* Gives the account's new sum, rounded once. False when memory runs out. */
bool hem_ledger_add(hem_ledger *ledger, hem_account account, double weight, double *sum);

void hem_ledger_reset(hem_ledger *ledger);
void hem_ledger_free(hem_ledger *ledger);

#endif
