#include "run/fit/rounds.h"

#include <math.h>
#include <strings.h>

#include "run/fit/summary.h"

/* Bounds on the growth of the draws from one round to the next. Smaller steps would test more
 * often, and so stop more often on a lucky estimate. */
static const double least_growth = 1.25, most_growth = 4;

int hem_rounds_read(hem_rounds *rounds, const hem_config *config, hem_error *error)
{
    static const char *const key = "sampler.until_converged", *const target = "sampler.target_ess";
    const bool has_target = hem_config_is_set(config, target);
    *rounds = (hem_rounds){0};
    if (strcasecmp(hem_config_text(config, key), "auto") == 0)
        rounds->on = has_target || !hem_config_is_set(config, "sampler.draws");
    else if (!hem_config_is_set(config, key))
        rounds->on = has_target;
    else if (hem_config_flag(config, key, &rounds->on, error) != HEM_OK)
        return hem_config_reject(config, key, error, "give true, false or auto");
    if (!has_target)
        return HEM_OK;
    HEM_TRY(hem_config_number(config, target, &rounds->target_ess, error));
    if (!(rounds->target_ess >= 1))
        return hem_config_reject(config, target, error, "give a number of 1 or more, such as 1000");
    if (!rounds->on)
        return hem_config_reject(
            config, target, error,
            "only a run in rounds aims at it, and %s is false; remove one of the two", key);
    return HEM_OK;
}

/* The factor by which the chains must grow, or 0. The effective sample size and 1 / (R-hat - 1) are
 * both proportional to their length. More draws do not undo a divergence. */
static double growth_needed(const hem_rounds *rounds, const hem_summary *summary, size_t n_chains)
{
    const double for_verdict = HEM_LEAST_ESS_A_CHAIN * (double)n_chains;
    const double wanted = rounds->target_ess > 0 ? rounds->target_ess : for_verdict;
    const bool needs_verdict = wanted >= for_verdict;
    if (summary->least_ess >= wanted && (summary->mixed || !needs_verdict))
        return 0;
    const double for_ess = 1.1 * wanted / fmax(summary->least_ess, 1);
    /* The largest of many R-hats overstates the need. */
    const double for_r_hat =
        needs_verdict ? sqrt((summary->largest_r_hat - 1) / (HEM_LARGEST_R_HAT - 1)) : 0;
    return fmin(fmax(fmax(for_ess, for_r_hat), least_growth), most_growth);
}

static int decide(const hem_rounds *rounds, hem_draws *draws, const hem_notes *notes,
                  size_t *n_draws, hem_error *error)
{
    hem_summary summary;
    HEM_TRY(hem_summarise(&summary, draws, &draws->arena, error));
    const double growth = growth_needed(rounds, &summary, draws->n_chains);
    if (growth == 0)
        return HEM_OK;
    if (draws->n_draws >= rounds->most_draws) {
        hem_note(notes, HEM_WARNING,
                 "%s at the cap of %zu draws a chain; to go on, add --resume --until-converged "
                 "--draws %zu",
                 summary.mixed ? "short of sampler.target_ess" : "not converged", draws->n_draws,
                 (size_t)most_growth * draws->n_draws);
        return HEM_OK;
    }
    *n_draws =
        (size_t)fmin(10 * ceil(growth * (double)draws->n_draws / 10), (double)rounds->most_draws);
    hem_note(
        notes, HEM_NOTE,
        "at %zu draws a chain, R-hat is %.3f and the effective sample size %.0f; going on to %zu",
        draws->n_draws, ceil(1000 * summary.largest_r_hat) / 1000, floor(summary.least_ess),
        *n_draws);
    return HEM_OK;
}

int hem_rounds_next(const hem_rounds *rounds, const char *path, const hem_notes *notes,
                    size_t *n_draws, hem_error *error)
{
    hem_draws draws;
    *n_draws = 0;
    int status = hem_draws_read(&draws, 1, &path, error);
    if (status == HEM_OK)
        status = decide(rounds, &draws, notes, n_draws, error);
    hem_draws_free(&draws);
    return status;
}
