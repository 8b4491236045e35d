/* The jackknife of a part's coefficients, over nodes and over periods. docs/guides/trust.md defines
 * it.
 *
 * It leaves out vertices as in Snijders and Borgatti (1999), "Non-parametric standard errors and
 * tests for network statistics", and counts each pair once as in Aronow, Samii and Assenova (2015),
 * "Cluster-robust variance estimation for dyadic data". One Newton step stands for each refit. */
#ifndef HEM_MODEL_ROBUST_JACKKNIFE_H
#define HEM_MODEL_ROBUST_JACKKNIFE_H

#include "model/robust/periods.h"

/* Who shares the work. A process on its own gives only its threads. */
typedef struct {
    int threads;
    size_t rank, n_ranks;
    void (*sum)(const void *context, double *values, size_t n); /* in place, over the ranks */
    /* Gives every rank the first failure. It is called often, and may stop the work. */
    int (*agree)(const void *context, int status, hem_error *error);
    const void *context;
} hem_workers;

/* What the nodes, or the periods, say of one coefficient. */
typedef struct {
    double variance;
    size_t carrier; /* the one without which the coefficient is known least well */
    double share;   /* of the coefficient's precision that goes with it */
} hem_spread;

/* Over the first `n` places of the part's point: the terms', and the family's parameter's. Where
 * the posterior has no mode near the centre, all numbers are NaN. */
typedef struct {
    size_t n;
    hem_periods periods;
    double distance;       /* from the centre to the mode, in posterior sds: the root mean square */
    double *covariance;    /* [n][n]: the inverse of the information, with the effects following */
    double *period_scores; /* [period][n]: at the mode */
    double *node_shifts, *period_shifts; /* [node or period][n]: of the mode, without it */
    hem_spread *by_nodes, *by_periods;   /* [n] */
} hem_jackknife;

static inline size_t hem_jackknife_size(const hem_model *model, hem_part part)
{
    return hem_model_first_effect(model, part) - model->terms[part].random.n;
}

/* `centre` is a point of the part, such as the posterior mean. The results are in the arena. Every
 * rank calls it, and gets the same status and results. */
int hem_jackknife_part(hem_jackknife *result, const hem_model *model, hem_part part,
                       const double *centre, const hem_workers *workers, hem_arena *arena,
                       hem_error *error);

#endif
