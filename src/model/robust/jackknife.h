/* The jackknife of a part's coefficients, over nodes and over periods. docs/guides/trust.md defines
 * it.
 *
 * It leaves out vertices as in Snijders and Borgatti (1999), "Non-parametric standard errors and
 * tests for network statistics", and counts each pair once as in Aronow, Samii and Assenova (2015),
 * "Cluster-robust variance estimation for dyadic data". One Newton step stands for each refit. */
#ifndef HEM_MODEL_ROBUST_JACKKNIFE_H
#define HEM_MODEL_ROBUST_JACKKNIFE_H

#include "model/robust/shifts.h"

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
