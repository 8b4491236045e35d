/* The selection kernels. With lambda_j = L + C_j, split into the leader's columns and the
 * candidate's, a = e^L and c_j = e^C_j,
 *
 *     Z = prod_j (1 + a c_j) - 1 = a r,   where each candidate takes r to r (1 + a c_j) + c_j,
 *
 * and r -> r (2 + a r) doubles every multiplicity so far. Nothing is subtracted, so r is accurate
 * however small Z is. The kernels return -sum log r; sum L is in the design's linear part. A group
 * that leaves the range of doubles is redone on the log scale. */
#ifndef HEM_MODEL_KERNELS_SELECTION_H
#define HEM_MODEL_KERNELS_SELECTION_H

#include "model/kernels/extreme.h"
#include "model/kernels/vector.h"

static const double largest_a = 1e130, smallest_r = 1e-150, largest_r = 1e150;

static void selection_values(const hem_chunk_work *task, double *values)
{
    const hem_chunk *chunk = task->chunk;
    const hem_selection_view view = hem_selection_view_of(task);
    const vec *point = (const vec *)task->point;
    vec *c = (vec *)task->scratch, linear[HEM_BUNDLE];
    for (size_t row = 0; row < chunk->n_rows; row += HEM_BUNDLE) {
        rows_times_points(linear, view.rows, row, view.width, point + view.leader_width);
        exp_bundle(c + row, linear);
    }
    c[0] = (vec){0};

    product all = product_one();
    vec extremes = {0};
    const uint32_t *code = view.codes;
    for (size_t group = 0; group < chunk->n_groups; group += HEM_BUNDLE) {
        const uint32_t *bundle = code;
        vec a[HEM_BUNDLE], r[HEM_BUNDLE] = {0};
        rows_times_points(linear, view.leaders, group, view.leader_width, point);
        exp_bundle(a, linear);
        for (uint32_t bit = *code++; bit > 0; bit--) {
            EACH (u)
                r[u] *= a[u] * r[u] + 2;
            for (uint32_t n = *code++; n > 0; n--, code += HEM_BUNDLE)
                EACH (u)
                    r[u] = r[u] * (a[u] * c[code[u]] + 1) + c[code[u]];
        }
        EACH (u) {
            if (group + u >= chunk->n_groups)
                break;
            const bits fine = (bits)((a[u] < largest_a) & (r[u] > smallest_r) & (r[u] < largest_r));
            if (any(~fine)) {
                for (size_t lane = 0; lane < LANES; lane++)
                    if (!fine[lane])
                        extremes[lane] += hem_extreme_group(&view, bundle, group + u,
                                                            task->point + lane, LANES, NULL, NULL);
                r[u] = choose(fine, r[u], splat(1));
            }
            product_multiply(&all, r[u]);
        }
    }
    *(vec *)values = -(product_log(&all) + extremes);
}

static void exp_rows(double *result, const double *matrix, size_t n_rows, size_t width,
                     const double *point)
{
    for (size_t row = 0; row < n_rows; row += SWEEP) {
        vec linear[HEM_BUNDLE];
        rows_times_point(linear, matrix, row, width, point);
        exp_bundle((vec *)(result + row), linear);
    }
}

static void selection_odds(const hem_chunk_work *task)
{
    const hem_selection_view view = hem_selection_view_of(task);
    double *c = task->scratch, *a = c + hem_round_up(task->chunk->n_rows, HEM_BLOCK);
    exp_rows(c, view.rows, task->chunk->n_rows, view.width, task->point + view.leader_width);
    exp_rows(a, view.leaders, task->chunk->n_groups, view.leader_width, task->point);
    c[0] = 0;
}

/* The slope of log r in C_j is c_j / (1 + a c_j) * (1 + a r) / r. In L it is their sum, less 1. */
static double selection_gradient(const hem_chunk_work *task, double *gradient)
{
    const hem_chunk *chunk = task->chunk;
    const hem_selection_view view = hem_selection_view_of(task);
    const size_t n_rows = hem_round_up(chunk->n_rows, HEM_BLOCK);
    const size_t n_groups = hem_round_up(chunk->n_groups, HEM_BLOCK);
    selection_odds(task);
    const double *c = task->scratch, *leader_odds = c + n_rows;
    double *row_slopes = task->scratch + n_rows + n_groups, *group_slopes = row_slopes + n_rows;
    memset(row_slopes, 0, (n_rows + n_groups) * sizeof(double));

    product all = product_one();
    double extremes = 0;
    const uint32_t *code = view.codes;
    for (size_t group = 0; group < chunk->n_groups; group += HEM_BUNDLE) {
        const uint32_t *bundle = code;
        const double *a = leader_odds + group;
        double r[HEM_BUNDLE] = {0}, factor[HEM_BUNDLE] = {0}, size[HEM_BUNDLE] = {0};
        for (uint32_t bit = *code++; bit > 0; bit--) {
            EACH (u)
                r[u] *= a[u] * r[u] + 2;
            for (uint32_t n = *code++; n > 0; n--, code += HEM_BUNDLE)
                EACH (u)
                    r[u] = r[u] * (a[u] * c[code[u]] + 1) + c[code[u]];
        }
        EACH (u) {
            if (a[u] < largest_a && r[u] > smallest_r && r[u] < largest_r) {
                product_multiply(&all, splat(r[u]));
                factor[u] = a[u] + 1 / r[u];
                size[u] = -1;
            } else if (group + u < chunk->n_groups) {
                extremes += hem_extreme_group(&view, bundle, group + u, task->point, 1, row_slopes,
                                              group_slopes + group + u);
            }
        }
        code = bundle;
        for (uint32_t bit = *code++; bit > 0; bit--) {
            const double multiplicity = 1U << (bit - 1);
            for (uint32_t n = *code++; n > 0; n--, code += HEM_BUNDLE)
                EACH (u) {
                    const double slope =
                        multiplicity * factor[u] * c[code[u]] / (a[u] * c[code[u]] + 1);
                    size[u] += slope;
                    row_slopes[code[u]] -= slope;
                }
        }
        EACH (u)
            group_slopes[group + u] -= size[u];
    }
    weigh_rows(gradient, view.leaders, chunk->n_groups, view.leader_width, group_slopes);
    weigh_rows(gradient + view.leader_width, view.rows, chunk->n_rows, view.width, row_slopes);
    return -(product_log(&all)[0] + extremes);
}

#endif
