/* What a chain records beside each draw. A draw is a row: the parameters' values, then these. */
#ifndef HEM_MCMC_STATISTICS_H
#define HEM_MCMC_STATISTICS_H

#include "base/text.h"
#include "terms/parts.h"

/* Each covers all the iterations since the last draw, but for the log-likelihood, the step size and
 * the energy, which are the last one's. */
typedef enum {
    HEM_STAT_LOGLIK, /* of a part and those scored with it; of the whole, the log posterior density
                      */
    HEM_STAT_ACCEPTANCE,
    HEM_STAT_DIVERGING,
    HEM_STAT_TREE_DEPTH, /* from here on they are NUTS's */
    HEM_STAT_N_STEPS,
    HEM_STAT_STEP_SIZE,
    HEM_STAT_ENERGY,
    HEM_STAT_REACHED_MAX_DEPTH,
    HEM_N_STAT_KINDS
} hem_stat_kind;

/* Each kind is kept for every block, and then for all together. */
enum { HEM_ALL_BLOCKS = HEM_MAX_PARTS, HEM_N_STATS = HEM_N_STAT_KINDS * (HEM_ALL_BLOCKS + 1) };

static inline size_t hem_stat(hem_stat_kind kind, size_t block)
{
    return kind * (HEM_ALL_BLOCKS + 1) + block;
}

typedef struct {
    const char *name; /* in a file; ArviZ's, for all blocks together */
    enum { HEM_STAT_REAL, HEM_STAT_COUNT, HEM_STAT_FLAG } type;
    enum { HEM_BY_SUM, HEM_BY_MEAN, HEM_BY_MOST, HEM_BY_LEAST } combined;
} hem_stat_facts;

extern const hem_stat_facts hem_stat_kinds[HEM_N_STAT_KINDS];

typedef struct {
    char text[48];
} hem_stat_text;

/* "lp", "selection_loglik", "diverging", "timing_diverging" */
hem_stat_text hem_stat_name(hem_stat_kind kind, size_t block);

/* Fills in those of all blocks together. What a block lacks is NaN if it is real, and else 0. */
void hem_stats_combine(double stats[HEM_N_STATS], size_t n_blocks);

#endif
