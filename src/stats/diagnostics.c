#include "stats/diagnostics.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "base/sort.h"
#include "stats/mixing.h"

enum { FEWEST_DRAWS = 4 };

/* Each chain is split in two halves. The middle draw of an odd number belongs to neither. */
struct hem_diagnoser {
    size_t n_chains, n_draws;
    size_t half, n_split; /* draws in a half, and in all halves */
    double *scores;       /* the normal score of each rank 1, 1.5, 2, ... */
    hem_ranked *sorted, *spare;
    double *split, *mapped, *work;
};

hem_diagnoser *hem_diagnoser_new(hem_arena *arena, size_t n_chains, size_t n_draws)
{
    const size_t size = n_chains * n_draws, half = n_draws / 2, n_split = 2 * n_chains * half;
    hem_diagnoser *diagnoser = hem_new(arena, 1, hem_diagnoser);
    const hem_diagnoser made = {
        .n_chains = n_chains,
        .n_draws = n_draws,
        .half = half,
        .n_split = n_split,
        .scores = hem_new(arena, 2 * n_split, double),
        .sorted = hem_new(arena, size, hem_ranked),
        .spare = hem_new(arena, size, hem_ranked),
        .split = hem_new(arena, n_split, double),
        .mapped = hem_new(arena, n_split, double),
        .work = hem_new(arena, hem_ess_work_size(n_chains, n_draws), double),
    };
    if (arena->failed)
        return NULL;
    /* Blom's scores, which are symmetric about the middle rank. */
    for (size_t i = 0; i < n_split; i++) {
        const double rank = 1 + 0.5 * (double)i;
        made.scores[i] = gsl_cdf_ugaussian_Pinv((rank - 0.375) / ((double)n_split + 0.25));
        made.scores[2 * n_split - 2 - i] = -made.scores[i];
    }
    *diagnoser = made;
    return diagnoser;
}

/* Fills `split`, and sorts all draws, each with its index there or else n_split. False if a value
 * is not finite. */
static bool split_and_sort(const hem_diagnoser *diagnoser, const double *values)
{
    size_t next = 0;
    hem_ranked *item = diagnoser->sorted;
    for (size_t chain = 0; chain < diagnoser->n_chains; chain++)
        for (size_t draw = 0; draw < diagnoser->n_draws; draw++, values++) {
            if (!isfinite(*values))
                return false;
            const bool middle = diagnoser->n_draws % 2 && draw == diagnoser->half;
            *item++ = (hem_ranked){*values, middle ? diagnoser->n_split : next};
            if (!middle)
                diagnoser->split[next++] = *values;
        }
    hem_sort_ranked(diagnoser->sorted, diagnoser->spare, diagnoser->n_chains * diagnoser->n_draws);
    return true;
}

static void drop_middle_draws(const hem_diagnoser *diagnoser)
{
    size_t kept = 0;
    for (size_t i = 0; i < diagnoser->n_chains * diagnoser->n_draws; i++)
        if (diagnoser->sorted[i].index < diagnoser->n_split)
            diagnoser->sorted[kept++] = diagnoser->sorted[i];
}

/* Maps each draw to the normal score of its rank; ties share their mean rank. */
static const double *normalise(const hem_diagnoser *diagnoser, const hem_ranked *sorted)
{
    for (size_t first = 0, end = 0; first < diagnoser->n_split; first = end) {
        while (end < diagnoser->n_split && sorted[end].value == sorted[first].value)
            end++;
        for (size_t i = first; i < end; i++)
            diagnoser->mapped[sorted[i].index] = diagnoser->scores[first + end - 1];
    }
    return diagnoser->mapped;
}

/* Orders the draws by their distance from the median, by merging outwards from it. */
static const hem_ranked *fold(const hem_diagnoser *diagnoser)
{
    const hem_ranked *sorted = diagnoser->sorted;
    const size_t n = diagnoser->n_split;
    size_t below = n / 2, above = below;
    const double median = sorted[below - 1].value / 2 + sorted[above].value / 2;
    for (size_t i = 0; i < n; i++) {
        const double down = below > 0 ? median - sorted[below - 1].value : INFINITY;
        const double up = above < n ? sorted[above].value - median : INFINITY;
        diagnoser->spare[i] = above == n || down < up ? (hem_ranked){down, sorted[--below].index}
                                                      : (hem_ranked){up, sorted[above++].index};
    }
    return diagnoser->spare;
}

static double split_ess(const hem_diagnoser *diagnoser, const double *values)
{
    return hem_ess(values, 2 * diagnoser->n_chains, diagnoser->half, diagnoser->work);
}

static double split_r_hat(const hem_diagnoser *diagnoser, const double *values)
{
    return hem_r_hat(values, 2 * diagnoser->n_chains, diagnoser->half);
}

static double quantile(const hem_diagnoser *diagnoser, double probability)
{
    return hem_sorted_quantile(diagnoser->sorted, diagnoser->n_chains * diagnoser->n_draws,
                               probability);
}

static double quantile_ess(const hem_diagnoser *diagnoser, double probability)
{
    const double bound = quantile(diagnoser, probability);
    for (size_t i = 0; i < diagnoser->n_split; i++)
        diagnoser->mapped[i] = diagnoser->split[i] <= bound;
    return split_ess(diagnoser, diagnoser->mapped);
}

static bool has_constant_half(const hem_diagnoser *diagnoser)
{
    for (size_t first = 0; first < diagnoser->n_split; first += diagnoser->half)
        if (hem_spread_of(diagnoser->split + first, diagnoser->half).variance == 0)
            return true;
    return false;
}

hem_estimate hem_diagnose(hem_diagnoser *diagnoser, const double *values)
{
    hem_estimate estimate = {NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, false};
    const size_t size = diagnoser->n_chains * diagnoser->n_draws;
    if (size == 0 || !split_and_sort(diagnoser, values))
        return estimate;
    const hem_spread whole = hem_spread_of(values, size);
    estimate.mean = whole.mean;
    estimate.sd = sqrt(whole.variance);
    estimate.lower = quantile(diagnoser, 0.025);
    estimate.median = quantile(diagnoser, 0.5);
    estimate.upper = quantile(diagnoser, 0.975);
    if (diagnoser->n_draws < FEWEST_DRAWS)
        return estimate;

    estimate.stuck = has_constant_half(diagnoser);
    estimate.mcse_mean = estimate.sd / sqrt(split_ess(diagnoser, diagnoser->split));
    const double low = quantile_ess(diagnoser, 0.05), high = quantile_ess(diagnoser, 0.95);
    estimate.ess_tail = isnan(low + high) ? NAN : fmin(low, high);

    drop_middle_draws(diagnoser);
    const double *scores = normalise(diagnoser, diagnoser->sorted);
    estimate.ess_bulk = split_ess(diagnoser, scores);
    const double location = split_r_hat(diagnoser, scores);
    const double spread = split_r_hat(diagnoser, normalise(diagnoser, fold(diagnoser)));
    estimate.r_hat = fmax(location, spread);
    return estimate;
}

double hem_geweke_z(hem_diagnoser *diagnoser, const double *chain)
{
    const size_t n_early = diagnoser->n_draws / 10, n_late = diagnoser->half;
    if (n_early < FEWEST_DRAWS)
        return NAN;
    const double *last_half = chain + diagnoser->n_draws - n_late;
    const hem_spread early = hem_spread_of(chain, n_early);
    const hem_spread late = hem_spread_of(last_half, n_late);
    const double variance = early.variance / hem_ess(chain, 1, n_early, diagnoser->work) +
                            late.variance / hem_ess(last_half, 1, n_late, diagnoser->work);
    return (early.mean - late.mean) / sqrt(variance);
}

bool hem_estimate_converged(const hem_estimate *estimate, size_t n_chains)
{
    const double needed = HEM_LEAST_ESS_A_CHAIN * (double)n_chains;
    return !estimate->stuck && estimate->r_hat <= HEM_LARGEST_R_HAT &&
           estimate->ess_bulk >= needed && estimate->ess_tail >= needed;
}
