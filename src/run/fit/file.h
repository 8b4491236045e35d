/* Where a fit file keeps its draws and its records of each chain. See docs/reference/files.md. */
#ifndef HEM_RUN_FIT_FILE_H
#define HEM_RUN_FIT_FILE_H

#include "mcmc/chain.h"
#include "store/store.h"

#define HEM_LOG_LIKELIHOOD "/log_likelihood/step"
#define HEM_ROBUST_SD "/robust/sd"

/* Where the fields of a hem_robust_row are kept. The list ends with {0}. */
typedef struct {
    const char *path;
    size_t offset;
} hem_robust_field;

extern const hem_robust_field hem_robust_fields[];

/* An unfinished chain has the log-likelihood of whole blocks of this many draws. */
enum { HEM_LOG_LIKELIHOOD_BLOCK = 256 };

/* A variable of the file, as columns of a row: the parameters, then the chain's statistics. */
typedef struct {
    const char *path, *axes;
    hem_type type;
    size_t first, width;
    size_t
        nuts_block; /* a file has it only if NUTS moves this block; SIZE_MAX if all files have it */
} hem_fit_columns;

typedef struct {
    size_t n_blocks, n_variables;
    const hem_model_variable *variables;

    /* Derived from the fields above, by hem_fit_layout_complete. */
    size_t n_parameters, row_width, n_columns;
    size_t n_effects; /* the last of the parameters */
    hem_fit_columns *columns;
} hem_fit_layout;

int hem_fit_layout_complete(hem_fit_layout *layout, hem_arena *arena, hem_error *error);
int hem_fit_layout_read(hem_fit_layout *layout, hem_store *file, hem_arena *arena,
                        hem_error *error);

/* The seed and settings that identify a chain. */
typedef struct {
    uint64_t seed, number, warmup, thin;
    const char *method, *kernels[HEM_MAX_PARTS];
} hem_chain_origin;

/* Defines /posterior, /sample_stats, /robust and the chains' part of /run, over /run/unit. With
 * `n_steps` above 0 it also defines the log-likelihood of the steps from `first_step` on. */
typedef struct {
    size_t n_chains, n_draws;
    const hem_chain_origin *origins;
    size_t first_step, n_steps;
} hem_fit_size;

int hem_fit_define(hem_store *file, const hem_fit_layout *layout, const hem_fit_size *size,
                   hem_error *error);

/* [n_chains] origins in the arena, or NULL after a failure, which the store has recorded. */
hem_chain_origin *hem_fit_origins(hem_store *file, size_t n_chains, size_t n_blocks,
                                  hem_arena *arena);

/* Draws [first, first + n) of a chain. `rows` is [n][row_width], and `scratch` is as large. A
 * statistic that the file lacks is not written, and is read as NaN or 0. */
typedef struct {
    size_t chain, first, n;
    double *rows, *scratch;
} hem_fit_rows;

void hem_fit_write_rows(hem_store *file, const hem_fit_layout *layout, const hem_fit_rows *part);
void hem_fit_read_rows(hem_store *file, const hem_fit_layout *layout, const hem_fit_rows *part);

/* How many draws a chain has kept after some iterations. */
static inline size_t hem_draws_after(uint64_t iterations, const hem_chain_origin *origin)
{
    return iterations > origin->warmup ? (iterations - origin->warmup) / origin->thin : 0;
}

#endif
