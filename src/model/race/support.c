#include "model/race/support.h"

#include <math.h>
#include <string.h>

#include "model/race/design.h"

typedef struct {
    const hem_density *density;
    size_t width, design, next;
    const double *row; /* its terms are HEM_BLOCK apart */
} row_reader;

static row_reader read_rows(const hem_density *density)
{
    return (row_reader){density, density->model->terms[HEM_TIMING].terms.n, 0, 0, NULL};
}

static bool next_row(row_reader *at)
{
    for (; at->design < 2 && at->density->designs[at->design]; at->design++, at->next = 0) {
        const hem_doubles *rows =
            &((const hem_race_design *)at->density->designs[at->design])->rows;
        if (at->next * at->width < rows->n) {
            at->row = rows->at + hem_blocked(at->next++, at->width);
            return true;
        }
    }
    return false;
}

static double row_times(const row_reader *at, const double *vector)
{
    double sum = 0;
    for (size_t i = 0; i < at->width; i++)
        sum += at->row[i * HEM_BLOCK] * vector[i];
    return sum;
}

/* One pass of the perceptron, on terms of equal scale. Returns the mean of eta . y if no row had
 * to be corrected, and else 0. */
static double correct(const hem_density *density, const double *squares, double *eta)
{
    double sum = 0, n = 0;
    bool clean = true;
    for (row_reader at = read_rows(density); next_row(&at); n++) {
        const double theta = row_times(&at, eta);
        sum += theta;
        if (theta > 0)
            continue;
        clean = false;
        double length = 0;
        for (size_t i = 0; i < at.width; i++)
            length +=
                squares[i] > 0 ? at.row[i * HEM_BLOCK] * at.row[i * HEM_BLOCK] / squares[i] : 0;
        for (size_t i = 0; length > 0 && i < at.width; i++)
            eta[i] += squares[i] > 0 ? at.row[i * HEM_BLOCK] / squares[i] / sqrt(length) : 0;
    }
    return clean ? sum / n : 0;
}

bool hem_support_find(const hem_density *density, const double *squares, double *eta)
{
    const hem_terms *terms = density->model->terms + HEM_TIMING;
    memset(eta, 0, terms->terms.n * sizeof *eta);
    if (hem_terms_intercept(terms) >= 0)
        eta[hem_terms_intercept(terms)] = 1;
    const size_t n_values = ((const hem_race_design *)density->designs[0])->rows.n;
    const size_t passes = 100 + 200000000 / (n_values + 2000);
    for (size_t pass = 0; pass < passes; pass++) {
        const double mean = correct(density, squares, eta);
        for (size_t i = 0; mean > 0 && i < terms->terms.n; i++)
            eta[i] /= mean;
        if (mean > 0)
            return true;
    }
    return false;
}

/* A block's rows times a vector. */
static void block_times(const double *restrict block, size_t width, const double *vector,
                        double *restrict sums)
{
    memset(sums, 0, HEM_BLOCK * sizeof *sums);
    for (size_t column = 0; column < width; column++)
#pragma GCC unroll 32
        for (size_t row = 0; row < HEM_BLOCK; row++)
            sums[row] += block[column * HEM_BLOCK + row] * vector[column];
}

double hem_support_wall(const hem_density *density, const double *point, const double *velocity,
                        double *normal)
{
    double first = INFINITY;
    memset(normal, 0, density->dimension * sizeof *normal);
    for (row_reader at = read_rows(density); next_row(&at); at.next += HEM_BLOCK - 1) {
        double thetas[HEM_BLOCK], speeds[HEM_BLOCK];
        block_times(at.row, at.width, point, thetas);
        block_times(at.row, at.width, velocity, speeds);
        for (size_t row = 0; row < HEM_BLOCK; row++) {
            if (speeds[row] >= 0 || thetas[row] >= first * -speeds[row])
                continue;
            first = thetas[row] / -speeds[row];
            for (size_t i = 0; i < at.width; i++)
                normal[i] = at.row[i * HEM_BLOCK + row];
        }
    }
    return fmax(first, 0);
}

/* -log(sum theta^-4) / 4 */
double hem_support_barrier(const hem_density *density, const double *point, double *gradient)
{
    double least = INFINITY, sum = 0;
    for (row_reader at = read_rows(density); next_row(&at);)
        least = fmin(least, row_times(&at, point));
    if (!(least > 0))
        return -INFINITY;
    for (row_reader at = read_rows(density); next_row(&at);) {
        const double ratio = least / row_times(&at, point);
        sum += ratio * ratio * ratio * ratio;
    }
    for (row_reader at = read_rows(density); gradient && next_row(&at);) {
        const double theta = row_times(&at, point), ratio = least / theta;
        for (size_t i = 0; i < at.width; i++)
            gradient[i] += ratio * ratio * ratio * ratio / (sum * theta) * at.row[i * HEM_BLOCK];
    }
    return log(least) - log(sum) / 4;
}
