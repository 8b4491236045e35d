/* The spread of a design's terms over its cells. */
#ifndef HEM_MODEL_DENSITY_MOMENTS_H
#define HEM_MODEL_DENSITY_MOMENTS_H

#include "model/density/density.h"

/* All by term. */
typedef struct hem_moments {
    const hem_terms *terms;
    size_t n;
    double cells, events;
    double *least, *most, *sums, *squares;
    double *products;       /* [n][n], or NULL if they were not asked for */
    double *row, *gathered; /* work space, by column */
} hem_moments;

/* Over all pieces. Only the products' last bits depend on the number of threads and shards. False
 * when memory runs out. */
bool hem_moments_of(hem_moments *moments, const hem_density *density, bool with_products,
                    hem_arena *arena);

/* Warns, by name, of terms that are constant or that follow from others. */
int hem_moments_warn(const hem_density *density, const hem_notes *notes, hem_error *error);

/* For likelihoods. A cell is a row of its own and a row that it shares with others. */

/* `n` zeros in the scratch, for the weights of a chunk's own rows. */
double *hem_moments_weights(const hem_chunk_work *work, size_t n);

/* Adds the own rows, each as many cells as its weight. */
void hem_moments_add_cells(hem_moments *moments, hem_matrix rows, size_t n_rows,
                           const double *weights);

/* Adds rows of terms that are 0 in all other cells. */
void hem_moments_add_sparse(hem_moments *moments, hem_matrix rows, size_t n_rows);

/* Gather the own rows that share a row, `n` in all, and then add that one, with each of those cells
 * counting `weight` times. */
void hem_moments_gather(hem_moments *moments, hem_matrix rows, size_t row, double weight);
void hem_moments_add_shared(hem_moments *moments, hem_matrix shared, size_t row, double n,
                            double weight);
void hem_moments_forget_gathered(hem_moments *moments);

#endif
