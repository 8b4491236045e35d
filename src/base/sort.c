#include "base/sort.h"

#include <stdint.h>
#include <string.h>

/* An even number of passes, so that the last one ends in `items`. */
enum { DIGIT_BITS = 11, N_DIGITS = 1 << DIGIT_BITS, N_PASSES = 6 };

/* A digit of an integer that orders as the double does. */
static size_t digit(double value, int pass)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits ^= -(bits >> 63) | (UINT64_C(1) << 63);
    return (bits >> (pass * DIGIT_BITS)) % N_DIGITS;
}

void hem_sort_ranked(hem_ranked *items, hem_ranked *spare, size_t n)
{
    for (int pass = 0; pass < N_PASSES; pass++) {
        const hem_ranked *from = pass % 2 ? spare : items;
        hem_ranked *to = pass % 2 ? items : spare;
        size_t next[N_DIGITS + 1] = {0};
        for (size_t i = 0; i < n; i++)
            next[digit(from[i].value, pass) + 1]++;
        for (size_t d = 1; d < N_DIGITS; d++)
            next[d] += next[d - 1];
        for (size_t i = 0; i < n; i++)
            to[next[digit(from[i].value, pass)]++] = from[i];
    }
}

double hem_sorted_quantile(const hem_ranked *sorted, size_t n, double probability)
{
    const double position = probability * (double)(n - 1);
    const size_t below = (size_t)position;
    const double low = sorted[below].value, high = sorted[below + (below + 1 < n)].value;
    return low + (position - (double)below) * (high - low);
}
