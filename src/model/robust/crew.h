/* The threads and ranks that share a pass. The log is cut into pieces of whole periods. The cuts
 * depend on the data alone, and the pieces' sums are added in order, so no result depends on who
 * worked on which. */
#ifndef HEM_MODEL_ROBUST_CREW_H
#define HEM_MODEL_ROBUST_CREW_H

#include "model/robust/pass.h"

/* Who shares the work. A process on its own gives only its threads. */
typedef struct {
    int threads;
    size_t rank, n_ranks;
    void (*sum)(const void *context, double *values, size_t n); /* in place, over the ranks */
    /* Gives every rank the first failure. It is called often, and may stop the work. */
    int (*agree)(const void *context, int status, hem_error *error);
    const void *context;
} hem_workers;

typedef struct {
    hem_pass_plan *plan;
    hem_workers workers;
    size_t n_pieces;
    size_t starts[HEM_MOST_PERIODS + 1]; /* each piece's first period, and the end */
    size_t n_passes;
    hem_pass *passes;
    hem_pass_sums sums; /* of the last pass */
    double *message;    /* between ranks */
    hem_arena arena;
} hem_crew;

/* Free it on failure too. */
int hem_crew_init(hem_crew *crew, hem_pass_plan *plan, const hem_workers *workers,
                  hem_error *error);
void hem_crew_free(hem_crew *crew);

/* Every rank calls it, and gets the same status and sums. */
int hem_crew_pass(hem_crew *crew, hem_pass_goal goal, hem_error *error);

/* Gives every rank the first failure. */
int hem_workers_agree(const hem_workers *workers, int status, hem_error *error);

#endif
