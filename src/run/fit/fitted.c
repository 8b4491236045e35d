/* A fit file -> its config, log, model and draws. */
#include <string.h>

#include "run/fit/draws.h"
#include "run/fit/summary.h"
#include "store/observed.h"

int hem_fitted_read_model(hem_fitted *fitted, hem_error *error)
{
    const char *path = fitted->draws.stored.at[0].file;
    fitted->config = hem_config_new();
    if (!fitted->config)
        return hem_no_memory(error);
    HEM_TRY(hem_config_read_text(fitted->config, fitted->draws.config, path, error));
    hem_store *file;
    HEM_TRY(hem_store_open(&file, path, "fit", error));
    HEM_TRY(hem_store_close(file, hem_observed_read(file, &fitted->log, error), error));
    HEM_TRY(hem_model_init(&fitted->model, fitted->config, &fitted->log, error));
    if (fitted->model.parameters.n_values != fitted->draws.layout.n_parameters)
        return hem_bad_input(error, "%s is damaged: its draws do not match its config; fit again",
                             path);
    return HEM_OK;
}

static void warn_of_gaps(hem_draws *draws, const char *path, const hem_notes *notes)
{
    bool unfinished = false;
    for (size_t i = 0; i < draws->stored.n; i++)
        unfinished |= draws->stored.at[i].iterations_done < draws->stored.at[i].iterations;
    const char *left_out = hem_draws_left_out(draws, &draws->arena);
    if (unfinished || left_out)
        hem_note(notes, HEM_WARNING,
                 "%s is unfinished; using %zu draws from each of %zu chains%s%s", path,
                 draws->n_draws, draws->n_chains, left_out ? "; " : "", left_out ? left_out : "");
}

int hem_fitted_load(hem_fitted *fitted, const char *path, const hem_notes *notes, hem_error *error)
{
    *fitted = (hem_fitted){0};
    hem_draws *draws = &fitted->draws;
    HEM_TRY(hem_draws_read(draws, 1, &path, error));
    if (draws->n_chains == 0)
        return hem_bad_input(error, "%s has no draws yet; continue it with `hem fit --resume`",
                             path);
    HEM_TRY(hem_fitted_read_model(fitted, error));
    warn_of_gaps(draws, path, notes);
    hem_summary summary;
    HEM_TRY(hem_summarise(&summary, draws, &draws->arena, error));
    fitted->converged = summary.converged;
    if (!summary.converged)
        hem_note(notes, HEM_WARNING,
                 "%s has not converged, so whatever is computed from it may mislead; `hem summary` "
                 "says what to do",
                 path);

    const size_t width = draws->layout.n_parameters;
    double *next = fitted->parameters =
        hem_new(&draws->arena, draws->n_chains * draws->n_draws * width, double);
    if (!next)
        return hem_no_memory(error);
    for (size_t chain = 0; chain < draws->n_chains; chain++)
        for (size_t draw = 0; draw < draws->n_draws; draw++, next += width)
            memcpy(next, draws->chains[chain]->rows + draw * draws->layout.row_width,
                   width * sizeof *next);
    return HEM_OK;
}

void hem_fitted_free(hem_fitted *fitted)
{
    hem_model_free(&fitted->model);
    hem_log_free(&fitted->log);
    hem_config_free(fitted->config);
    hem_draws_free(&fitted->draws);
    *fitted = (hem_fitted){0};
}
