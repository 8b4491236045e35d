#include "auto/durations.h"

#include <math.h>

#include "data/log.h"

#define MINUTE (60 * HEM_SECOND)

static const double round_durations[] = {
    1e-3 * HEM_SECOND, 1e-2 * HEM_SECOND, 0.1 * HEM_SECOND, 0.5 * HEM_SECOND, HEM_SECOND,
    2 * HEM_SECOND,    5 * HEM_SECOND,    10 * HEM_SECOND,  30 * HEM_SECOND,  MINUTE,
    2 * MINUTE,        5 * MINUTE,        10 * MINUTE,      30 * MINUTE,      HEM_HOUR,
    2 * HEM_HOUR,      4 * HEM_HOUR,      8 * HEM_HOUR,     HEM_DAY,          3 * HEM_DAY,
    7 * HEM_DAY,       14 * HEM_DAY,      30 * HEM_DAY,     90 * HEM_DAY,     180 * HEM_DAY,
    365 * HEM_DAY,     730 * HEM_DAY,     1825 * HEM_DAY,   3650 * HEM_DAY,   18250 * HEM_DAY};

enum { N_DURATIONS = sizeof round_durations / sizeof *round_durations };

static bool is_whole(double length, double cell)
{
    return cell == 0 || fmod(length, cell) == 0;
}

double hem_round_duration(double length, double cell)
{
    double best = round_durations[N_DURATIONS - 1];
    for (const double *round = round_durations; round < round_durations + N_DURATIONS; round++)
        if (is_whole(*round, cell) &&
            fabs(log(*round / fmax(length, 1))) < fabs(log(best / fmax(length, 1))))
            best = *round;
    return best;
}

double hem_duration_within(double length, double cell)
{
    double best = 0;
    for (const double *round = round_durations; round < round_durations + N_DURATIONS; round++)
        if (is_whole(*round, cell) && *round <= length)
            best = *round;
    return best;
}

hem_ladder hem_ladder_of(double shortest, double longest, double ratio, size_t most, double cell)
{
    shortest = fmax(fmin(shortest, longest), fmax(cell, 1));
    const double width = log(fmax(longest / shortest, 1)),
                 n_gaps = fmin(round(width / log(ratio)), (double)most - 1);
    hem_ladder ladder = {0};
    for (size_t i = 0; i <= (size_t)n_gaps; i++) {
        const double share = n_gaps > 0 ? (double)i / n_gaps : 0.5,
                     rung = hem_round_duration(shortest * exp(share * width), cell);
        if (ladder.n == 0 || rung > ladder.rungs[ladder.n - 1])
            ladder.rungs[ladder.n++] = rung;
    }
    return ladder;
}
