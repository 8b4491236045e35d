#include "run/fit/summary.h"

#include <math.h>
#include <string.h>

/* More draws will not reconcile chains that are this far apart. */
static const double HOPELESS_R_HAT = 1.5;

double hem_draws_statistic(const hem_draws *draws, const hem_stored_chain *chain, size_t statistic)
{
    double sum = 0;
    for (size_t draw = 0; draw < draws->n_draws; draw++)
        sum += chain->rows[draw * draws->layout.row_width + draws->layout.n_parameters + statistic];
    return sum;
}

/* The parameters with the worst diagnostics. NaN counts as the worst. */
typedef struct {
    size_t n_failed;
    const char *stuck, *of_r_hat, *of_ess;
    double r_hat, ess;
    bool augmented, unfinished;
} findings;

static findings examine(const hem_summary *summary, const hem_draws *draws)
{
    findings worst = {.ess = INFINITY, .of_r_hat = "", .of_ess = ""};
    for (size_t i = 0; i < draws->layout.n_parameters; i++) {
        const hem_estimate *one = &summary->estimates[i];
        const double r_hat = isnan(one->r_hat) ? INFINITY : one->r_hat;
        const double ess =
            isnan(one->ess_bulk + one->ess_tail) ? 0 : fmin(one->ess_bulk, one->ess_tail);
        worst.n_failed += !hem_estimate_converged(one, draws->n_chains);
        if (one->stuck && !worst.stuck)
            worst.stuck = draws->names[i];
        if (r_hat > worst.r_hat) {
            worst.r_hat = r_hat;
            worst.of_r_hat = draws->names[i];
        }
        if (ess < worst.ess) {
            worst.ess = ess;
            worst.of_ess = draws->names[i];
        }
    }
    for (size_t i = 0; i < draws->stored.n; i++) {
        const hem_stored_chain *chain = &draws->stored.at[i];
        worst.augmented |= strcmp(chain->origin.method, hem_method_names[HEM_AUGMENTED]) == 0;
        worst.unfinished |= chain->iterations_done < chain->iterations;
    }
    return worst;
}

static bool too_short_to_judge(const hem_draws *draws)
{
    return draws->n_draws < 20;
}

static const char *judge(const hem_summary *summary, const hem_draws *draws, const findings *worst,
                         hem_arena *arena)
{
    const size_t needed = HEM_LEAST_ESS_A_CHAIN * draws->n_chains;
    if (summary->converged)
        return hem_arena_format(arena,
                                "Converged: R-hat is at most %.3f, every effective sample size is "
                                "at least %.0f, and no transition diverged.",
                                worst->r_hat, floor(worst->ess));
    if (draws->n_draws == 0)
        return "Not converged: there are no draws yet.";
    if (too_short_to_judge(draws))
        return "Not converged: there are too few draws to judge.";
    if (worst->stuck)
        return hem_arena_format(
            arena, "Not converged: a chain is stuck, with one value of %s for half of its draws.",
            worst->stuck);
    const char *disagree = "", *few = "", *diverged = "";
    if (worst->r_hat > HEM_LARGEST_R_HAT)
        disagree = hem_arena_format(
            arena, " The %s disagree: R-hat is %.3f for %s, and should be at most %.2f.",
            draws->n_chains > 1 ? "chains" : "chain's halves", worst->r_hat, worst->of_r_hat,
            HEM_LARGEST_R_HAT);
    if (worst->ess < (double)needed)
        few = hem_arena_format(arena,
                               " The draws of %s are worth %.0f independent ones, of %zu needed.",
                               worst->of_ess, floor(worst->ess), needed);
    if (summary->troubles.n_divergent > 0)
        diverged = hem_arena_format(arena, " %s", hem_divergence_sentence(&summary->troubles).text);

    if (arena->failed)
        return NULL;
    return hem_arena_format(arena, "Not converged: do not report these estimates yet.%s%s%s",
                            disagree, few, diverged);
}

/* The effective sample size grows in step with the draws. This aims at twice what is needed. */
static size_t draws_to_ask(const hem_draws *draws, double ess)
{
    const double needed = HEM_LEAST_ESS_A_CHAIN * (double)draws->n_chains;
    const double factor = fmin(fmax(2, 2 * needed / fmax(ess, 1)), 100);
    return 1000 * (size_t)ceil(factor * (double)draws->n_draws / 1000);
}

static const char *advise(const hem_summary *summary, const hem_draws *draws, const findings *worst,
                          hem_arena *arena)
{
    if (worst->unfinished)
        return "The run is unfinished: wait for it, or if it has stopped, run the same `hem fit` "
               "with --resume.";
    if (summary->converged && draws->n_chains == 1)
        return "One chain can only be compared with itself: fit again with --chains 4 to be sure.";
    if (summary->converged)
        return "Next, see whether the model describes the data, with `hem ppc`.";
    if (summary->troubles.n_divergent > 0)
        return "Fit again with " HEM_DIVERGENCE_ADVICE;

    if (!too_short_to_judge(draws) && !worst->augmented &&
        (worst->stuck || worst->r_hat > HOPELESS_R_HAT))
        return "Fit again with --set sampler.kernel=nuts and a longer sampler.warmup, and look at "
               "the terms that `hem check` warns of.";
    return hem_arena_format(
        arena, "Run the same `hem fit` with --resume --draws %zu, and without --overwrite%s.",
        draws_to_ask(draws, worst->ess),
        worst->augmented
            ? "; or use sampler.method = collapsed, which has the same posterior and mixes faster"
            : "");
}

int hem_summarise(hem_summary *summary, const hem_draws *draws, hem_arena *arena, hem_error *error)
{
    const size_t n_chains = draws->n_chains, n_draws = draws->n_draws;
    const size_t n_parameters = draws->layout.n_parameters;
    *summary = (hem_summary){.estimates = hem_new(arena, n_parameters, hem_estimate),
                             .geweke_z = hem_new(arena, n_parameters * n_chains, double)};
    double *values = hem_new(arena, n_chains * n_draws, double);
    hem_diagnoser *diagnoser = hem_diagnoser_new(arena, n_chains, n_draws);
    if (!diagnoser)
        return hem_no_memory(error);
    for (size_t i = 0; i < n_parameters; i++) {
        for (size_t chain = 0; chain < n_chains; chain++) {
            double *own = values + chain * n_draws;
            for (size_t draw = 0; draw < n_draws; draw++)
                own[draw] = draws->chains[chain]->rows[draw * draws->layout.row_width + i];
            summary->geweke_z[i * n_chains + chain] = hem_geweke_z(diagnoser, own);
        }
        summary->estimates[i] = hem_diagnose(diagnoser, values);
    }
    for (size_t chain = 0; chain < n_chains; chain++)
        for (size_t draw = 0; draw < n_draws; draw++)
            hem_troubles_count(&summary->troubles, draws->chains[chain]->rows +
                                                       draw * draws->layout.row_width +
                                                       n_parameters);

    const findings worst = examine(summary, draws);
    summary->least_ess = worst.ess;
    summary->largest_r_hat = worst.r_hat;
    summary->mixed = worst.n_failed == 0;
    summary->converged = summary->mixed && summary->troubles.n_divergent == 0;
    summary->verdict = judge(summary, draws, &worst, arena);
    if (summary->verdict && summary->troubles.n_at_max_depth > 0)
        summary->verdict = hem_arena_format(arena, "%s %s", summary->verdict,
                                            hem_depth_sentence(&summary->troubles).text);
    summary->advice = advise(summary, draws, &worst, arena);
    return arena->failed ? hem_no_memory(error) : HEM_OK;
}
