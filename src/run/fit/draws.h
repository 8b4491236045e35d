/* The draws that one or more fit files of one model hold so far.
 *
 * Diagnostics need chains of one length. A chain with less than a quarter of the longest one's
 * draws is left out, and the others are cut to the shortest of them. */
#ifndef HEM_RUN_FIT_DRAWS_H
#define HEM_RUN_FIT_DRAWS_H

#include "run/fit/file.h"

typedef struct {
    const char *file;
    size_t index; /* in that file */
    hem_chain_origin origin;
    uint64_t iterations, iterations_done;
    double seconds;
    size_t n_draws;           /* made so far */
    size_t n_step_likelihood; /* of those, how many have the log-likelihood of each step */
    double *rows;             /* [n_draws][layout.row_width] */
    bool used;
} hem_stored_chain;

typedef struct {
    hem_fit_layout layout;
    const char **names;                  /* of the parameters: "b[intercept]" */
    const char *config, *model_identity; /* the first file's */
    HEM_VECTOR(hem_stored_chain) stored; /* every chain of every file */

    size_t n_chains, n_draws; /* that are used; both 0 if there is no draw yet */
    const hem_stored_chain **chains;
    hem_arena arena;
} hem_draws;

/* Refuses files of different models or data, and a chain that comes twice. The paths must outlive
 * the draws. Free them on failure too. */
int hem_draws_read(hem_draws *draws, size_t n_paths, const char *const *paths, hem_error *error);
void hem_draws_free(hem_draws *draws);

/* A sentence on the draws that are not used, or NULL if all are. */
const char *hem_draws_left_out(const hem_draws *draws, hem_arena *arena);

/* Everything that a fit file holds. It points into itself: don't copy it. */
typedef struct {
    hem_config *config;
    hem_log log;
    hem_model model;
    hem_draws draws;
    double *parameters; /* [draws.n_chains][draws.n_draws][model.parameters.n_values] */
    bool converged;
} hem_fitted;

/* Refuses a fit with no draws, and warns of chains that are unfinished or have not converged. Free
 * it on failure too. */
int hem_fitted_load(hem_fitted *fitted, const char *path, const hem_notes *notes, hem_error *error);
void hem_fitted_free(hem_fitted *fitted);

/* Only the config, log and model, into a fit that has its draws and is otherwise {0}. */
int hem_fitted_read_model(hem_fitted *fitted, hem_error *error);

#endif
