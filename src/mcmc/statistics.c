#include "mcmc/statistics.h"

#include <math.h>
#include <stdio.h>

const hem_stat_facts hem_stat_kinds[HEM_N_STAT_KINDS] = {
    [HEM_STAT_LOGLIK] = {"loglik", HEM_STAT_REAL, HEM_BY_SUM},
    [HEM_STAT_ACCEPTANCE] = {"acceptance_rate", HEM_STAT_REAL, HEM_BY_MEAN},
    [HEM_STAT_DIVERGING] = {"diverging", HEM_STAT_FLAG, HEM_BY_MOST},
    [HEM_STAT_TREE_DEPTH] = {"tree_depth", HEM_STAT_COUNT, HEM_BY_MOST},
    [HEM_STAT_N_STEPS] = {"n_steps", HEM_STAT_COUNT, HEM_BY_SUM},
    [HEM_STAT_STEP_SIZE] = {"step_size", HEM_STAT_REAL, HEM_BY_LEAST},
    [HEM_STAT_ENERGY] = {"energy", HEM_STAT_REAL, HEM_BY_SUM},
    [HEM_STAT_REACHED_MAX_DEPTH] = {"reached_max_treedepth", HEM_STAT_FLAG, HEM_BY_MOST},
};

hem_stat_text hem_stat_name(hem_stat_kind kind, size_t block)
{
    hem_stat_text name;
    if (block < HEM_ALL_BLOCKS)
        snprintf(name.text, sizeof name.text, "%s_%s", hem_part_names[block],
                 hem_stat_kinds[kind].name);
    else
        snprintf(name.text, sizeof name.text, "%s",
                 kind == HEM_STAT_LOGLIK ? "lp" : hem_stat_kinds[kind].name);
    return name;
}

static double combine(hem_stat_kind kind, const double *values, size_t n_blocks)
{
    double sum = 0, least = INFINITY, most = -INFINITY, n = 0;
    for (const double *value = values; value < values + n_blocks; value++) {
        if (isnan(*value))
            continue;
        n++;
        sum += *value;
        least = *value < least ? *value : least;
        most = *value > most ? *value : most;
    }
    const double results[] = {
        [HEM_BY_SUM] = sum, [HEM_BY_MEAN] = sum / n, [HEM_BY_MOST] = most, [HEM_BY_LEAST] = least};
    return n > 0 ? results[hem_stat_kinds[kind].combined] : NAN;
}

void hem_stats_combine(double stats[HEM_N_STATS], size_t n_blocks)
{
    for (hem_stat_kind kind = HEM_STAT_ACCEPTANCE; kind < HEM_N_STAT_KINDS; kind++)
        stats[hem_stat(kind, HEM_ALL_BLOCKS)] = combine(kind, stats + hem_stat(kind, 0), n_blocks);
}
