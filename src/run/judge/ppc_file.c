/* A check -> its file. See docs/reference/files.md. */
#include <string.h>

#include "run/judge/judgement.h"
#include "run/judge/ppc.h"

typedef struct {
    char text[64];
} name;

static name join(const char *a, const char *b, const char *c)
{
    name joined;
    snprintf(joined.text, sizeof joined.text, "%s%s%s", a, b, c);
    return joined;
}

static void define_axes(const hem_ppc *ppc, hem_store *file)
{
    static const char *const groups[] = {"/observed_data/", "/posterior_predictive/", "/bands/"};
    const hem_population *population = &ppc->fit.log.population;
    for (size_t g = 0; g < sizeof groups / sizeof *groups; g++) {
        if (g > 0)
            hem_store_coordinate(file, join(groups[g], "node", "").text, HEM_TEXT,
                                 population->n_nodes, population->ids);
        hem_store_numbered(file, join(groups[g], "size", "").text, population->n_nodes - 1, 1);
        hem_store_numbered(file, join(groups[g], "point", "").text, HEM_PPC_POINTS, 1);
        hem_store_numbered(file, join(groups[g], "hour", "").text, HEM_HOURS_A_WEEK, 0);
    }
    hem_store_numbered(file, "/posterior_predictive/chain", 1, 0);
    hem_store_numbered(file, "/posterior_predictive/draw", ppc->request.n_replicates, 0);
    hem_store_coordinate(file, "/bands/quantile", HEM_REAL, HEM_N_QUANTILES, hem_band_levels);
    hem_store_coordinate(file, "/checks/quantile", HEM_REAL, HEM_N_QUANTILES, hem_band_levels);
    hem_store_coordinate(file, "/checks/check", HEM_TEXT, HEM_N_CHECKS, hem_check_names);
}

static const double *quantiles_of(const hem_ppc *ppc, hem_ppc_statistic statistic, double *room)
{
    const hem_band *bands = ppc->bands + ppc->layout.first[statistic];
    for (size_t i = 0; i < hem_ppc_length(&ppc->layout, statistic); i++)
        memcpy(room + i * HEM_N_QUANTILES, bands[i].quantiles, sizeof bands->quantiles);
    return room;
}

static void write_statistic(const hem_ppc *ppc, hem_ppc_statistic statistic, double *room,
                            hem_store *file)
{
    static const char *const axes[] = {"node", "node", "size", "point", "point", "hour"};
    const char *label = hem_ppc_names[statistic], *axis = axes[statistic];
    const size_t first = ppc->layout.first[statistic], n = hem_ppc_length(&ppc->layout, statistic);
    hem_store_variable(file, join("/observed_data/", label, "").text, HEM_REAL, axis,
                       ppc->observed + first);
    for (size_t i = 0; i < ppc->request.n_replicates; i++)
        memcpy(room + i * n, ppc->replicates + i * ppc->width + first, n * sizeof *room);
    hem_store_variable(file, join("/posterior_predictive/", label, "").text, HEM_REAL,
                       join("chain draw ", axis, "").text, room);
    hem_store_variable(file, join("/bands/", label, "").text, HEM_REAL,
                       join(axis, " quantile", "").text, quantiles_of(ppc, statistic, room));
    hem_store_variable(file, join("/bands/", label, "_p").text, HEM_REAL, axis, ppc->tails + first);
}

static void write_fates(const hem_ppc *ppc, bool *flags, hem_store *file)
{
    const size_t n = ppc->request.n_replicates;
    for (size_t fate = 0; fate < HEM_N_FATES; fate++) {
        for (size_t i = 0; i < n; i++)
            flags[i] = ppc->fates[fate * n + i] > 0;
        hem_store_variable(file, join("/posterior_predictive/", hem_fate_names[fate], "").text,
                           HEM_FLAG, "chain draw", flags);
        hem_store_set_integer(file, "/", join("n_", hem_fate_names[fate], "").text,
                              (int64_t)ppc->n_fated[fate]);
    }
}

static void write_gaps(const hem_rescaled_gaps *gaps, hem_store *file)
{
    hem_store_numbered(file, "/rescaled_gaps/point", HEM_PPC_POINTS, 1);
    hem_store_variable(file, "/rescaled_gaps/observed", HEM_REAL, "point", gaps->observed);
    hem_store_variable(file, "/rescaled_gaps/expected", HEM_REAL, "point", gaps->expected);
    hem_store_set_real(file, "/rescaled_gaps", "distance", gaps->distance);
}

int hem_ppc_write(hem_ppc *ppc, hem_error *error)
{
    const size_t n = ppc->request.n_replicates, checks = ppc->layout.first[HEM_PPC_CHECKS];
    double *room = hem_new(&ppc->arena, (n + HEM_N_QUANTILES) * ppc->width, double);
    bool *flags = hem_new(&ppc->arena, n, bool);
    if (!room || !flags)
        return hem_no_memory(error);
    hem_store *file;
    HEM_TRY(
        hem_judgement_open(&ppc->output, "ppc", &ppc->fit.model, ppc->fit.config, &file, error));
    hem_store_set_text(file, "/", "fit", ppc->request.path);
    hem_store_set_text(file, "/", "history", hem_past_names[ppc->request.past]);
    hem_store_set_integer(file, "/", "replicates", (int64_t)n);
    hem_store_set_integer(file, "/", "n_used", (int64_t)ppc->n_used);
    hem_store_set_integer(file, "/", "stable", hem_ppc_is_stable(ppc));
    hem_store_set_integer(file, "/", "fit_converged", ppc->fit.converged);
    hem_store_set_real(file, "/", "tied_share", ppc->tied_share);
    define_axes(ppc, file);
    for (hem_ppc_statistic statistic = 0; statistic < HEM_PPC_CHECKS; statistic++)
        write_statistic(ppc, statistic, room, file);
    write_fates(ppc, flags, file);
    if (hem_has_rescaled_gaps(&ppc->fit.model))
        write_gaps(&ppc->gaps, file);
    hem_store_variable(file, "/checks/observed", HEM_REAL, "check", ppc->observed + checks);
    hem_store_variable(file, "/checks/p", HEM_REAL, "check", ppc->tails + checks);
    hem_store_variable(file, "/checks/band", HEM_REAL, "check quantile",
                       quantiles_of(ppc, HEM_PPC_CHECKS, room));
    return hem_output_commit_store(&ppc->output, file, HEM_OK, error);
}
