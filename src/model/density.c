#include "model/density.h"

#include <gsl/gsl_sf_psi.h>
#include <omp.h>
#include <string.h>

#include "base/linear.h"
#include "base/special.h"

/* Points scored in one parallel region: each chunk then stays in cache for many passes. */
enum { WAVE = 256 };

/* Fewer rows and cells than this take less time than it costs to wake the threads. */
enum { WORTH_THREADS = 3000 };

hem_density hem_density_of(const hem_model *model, hem_part part, hem_simd simd, int threads)
{
    return (hem_density){.model = model,
                         .part = part,
                         .dimension = hem_model_dimension(model, part),
                         .kernels = hem_kernels_of(simd),
                         .threads = threads};
}

static size_t n_terms(const hem_density *density)
{
    return density->model->terms[density->part].terms.n;
}

static size_t packed_width(const hem_density *density)
{
    return n_terms(density) + HEM_PACKED_EXTRAS;
}

size_t hem_density_packed_size(const hem_density *density, size_t n)
{
    return hem_round_up(n, density->kernels->lanes) * packed_width(density);
}

hem_chunk_work hem_density_chunk(const hem_density *density, size_t chunk, const double *packed,
                                 int thread)
{
    const hem_design *design = density->designs[0];
    if (chunk >= design->chunks.n) {
        chunk -= design->chunks.n;
        design = density->designs[1];
    }
    return (hem_chunk_work){.design = design,
                            .chunk = design->chunks.at + chunk,
                            .n_columns = n_terms(density),
                            .n_leader_columns =
                                density->model->terms[density->part].n_leader_columns,
                            .law = density->law,
                            .link = density->model->link,
                            .point = packed,
                            .scratch = density->scratch + (size_t)thread * density->scratch_size};
}

int hem_density_ready(hem_density *density, hem_error *error)
{
    size_t scratch = 0;
    density->law = density->model->family->at(0).law;
    density->n_chunks = density->cost = 0;
    for (size_t d = 0; d < 2 && density->designs[d]; d++) {
        const hem_design *design = density->designs[d];
        for (const hem_chunk *chunk = design->chunks.at;
             design->chunks.n > 0 && chunk < design->chunks.at + design->chunks.n; chunk++) {
            const size_t needed = hem_kernel_scratch(chunk, density->kernels->lanes);
            scratch = needed > scratch ? needed : scratch;
            density->cost += chunk->n_rows + chunk->n_groups + chunk->n_survivals;
        }
        density->n_chunks += design->chunks.n;
    }
    if (density->packed && scratch <= density->scratch_size &&
        density->n_chunks <= density->room_for_chunks)
        return HEM_OK;

    hem_arena *arena = &density->arena;
    hem_arena_free(arena);
    const size_t slopes = hem_round_up(n_terms(density) + HEM_SLOPE_EXTRAS, 8);
    density->scratch_size = scratch;
    density->room_for_chunks = density->n_chunks;
    density->scratch = hem_new(arena, double, (size_t)density->threads *scratch);
    density->packed = hem_new(arena, double, hem_density_packed_size(density, WAVE));
    density->sums = hem_new(arena, double, (density->n_chunks + 1) * (WAVE + slopes));
    density->linear = hem_new(arena, double, n_terms(density) + 1);
    if (!arena->failed)
        return HEM_OK;
    hem_density_free(density);
    return hem_no_memory(error);
}

void hem_density_free(hem_density *density)
{
    hem_arena_free(&density->arena);
    density->packed = NULL;
}

void hem_density_pack_one(const hem_density *density, const double *point, size_t stride,
                          double *packed)
{
    const size_t n = n_terms(density);
    const size_t *term_of_column = density->model->terms[density->part].term_of_column;
    for (size_t column = 0; column < n; column++)
        packed[column * stride] = point[term_of_column[column]];
    if (density->part == HEM_SELECTION)
        return;
    const hem_waiting waiting = hem_model_waiting(density->model, point);
    const bool gamma = waiting.law == HEM_LOG_GAMMA_LAW;
    const double log_factorial = gamma ? hem_log_gamma(waiting.shape + 1) : 0;
    double *extras = packed + n * stride;
    extras[HEM_PACKED_STRETCH * stride] = waiting.stretch;
    extras[HEM_PACKED_SHIFT * stride] = waiting.shift;
    extras[HEM_PACKED_SHAPE * stride] = waiting.shape;
    extras[HEM_PACKED_LOG_FACTORIAL * stride] = log_factorial;
    extras[HEM_PACKED_CONSTANT * stride] =
        gamma ? log(waiting.shape) - log_factorial
              : log(waiting.stretch) - (waiting.law == HEM_NORMAL_LAW ? HEM_LOG_SQRT_2PI : 0);
}

void hem_density_pack(const hem_density *density, size_t n, const double *points, double *packed)
{
    const size_t lanes = density->kernels->lanes;
    for (size_t i = 0; i < hem_round_up(n, lanes); i++)
        hem_density_pack_one(density, points + (i < n ? i : n - 1) * density->dimension, lanes,
                             packed + (i - i % lanes) * packed_width(density) + i % lanes);
}

/* Sums the linear parts, in the order of the columns. */
static void gather_linear(hem_density *density)
{
    const size_t n = n_terms(density);
    const size_t *term_of_column = density->model->terms[density->part].term_of_column;
    for (size_t column = 0; column <= n; column++) {
        const size_t term = column < n ? term_of_column[column] : n;
        double sum = density->imputed && column < n ? density->imputed[term] : 0;
        for (size_t d = 0; d < 2 && density->designs[d]; d++)
            sum += density->designs[d]->linear.at[term];
        density->linear[column] = sum;
    }
}

static double linear_value(const hem_density *density, const double *packed, size_t stride)
{
    const size_t n = n_terms(density);
    double sum = density->linear[n];
    for (size_t column = 0; column < n; column++)
        sum += density->linear[column] * packed[column * stride];
    return sum;
}

/* Overflow in a point that is absurdly far out can give NaN or +infinity. */
static double or_impossible(double value)
{
    return value < INFINITY ? value : -INFINITY;
}

static void score_vector(hem_density *density, size_t job, size_t n_vectors, const double *packed,
                         int thread)
{
    const size_t lanes = density->kernels->lanes;
    const hem_chunk_work task = hem_density_chunk(
        density, job / n_vectors, packed + job % n_vectors * lanes * packed_width(density), thread);
    density->kernels->values[density->part](&task, density->sums + job * lanes);
}

static void score_wave(hem_density *density, size_t n, const double *packed, double *values)
{
    const size_t lanes = density->kernels->lanes, padded = hem_round_up(n, lanes);
    const size_t n_vectors = padded / lanes, n_jobs = density->n_chunks * n_vectors;
    if (density->threads > 1 && n_jobs > 1 && density->cost * n_vectors >= WORTH_THREADS) {
#pragma omp parallel for schedule(guided) num_threads(density->threads)
        for (size_t job = 0; job < n_jobs; job++)
            score_vector(density, job, n_vectors, packed, omp_get_thread_num());
    } else {
        for (size_t job = 0; job < n_jobs; job++)
            score_vector(density, job, n_vectors, packed, 0);
    }
    for (size_t i = 0; i < n; i++) {
        double sum = linear_value(
            density, packed + (i - i % lanes) * packed_width(density) + i % lanes, lanes);
        for (size_t chunk = 0; chunk < density->n_chunks; chunk++)
            sum += density->sums[chunk * padded + i];
        values[i] = or_impossible(sum);
    }
}

void hem_density_score(hem_density *density, size_t n, const double *packed, double *values)
{
    gather_linear(density);
    for (size_t first = 0; first < n; first += WAVE)
        score_wave(density, n - first < WAVE ? n - first : WAVE,
                   packed + first * packed_width(density), values + first);
}

void hem_density_log_likelihoods(hem_density *density, size_t n, const double *points,
                                 double *values)
{
    for (size_t first = 0; first < n; first += WAVE) {
        const size_t count = n - first < WAVE ? n - first : WAVE;
        hem_density_pack(density, count, points + first * density->dimension, density->packed);
        hem_density_score(density, count, density->packed, values + first);
    }
}

void hem_density_values(hem_density *density, size_t n, const double *points, double *values)
{
    hem_density_log_likelihoods(density, n, points, values);
    for (size_t i = 0; i < n; i++)
        values[i] =
            or_impossible(values[i] + hem_model_log_prior(density->model, density->part,
                                                          points + i * density->dimension, NULL));
}

/* The slope in the log of the extra parameter, by the chain rule. */
static double extra_slope(const hem_waiting *waiting, const double *slopes)
{
    double slope =
        (slopes[HEM_SLOPE_LOG_STRETCH] + slopes[HEM_SLOPE_CONSTANT]) * waiting->stretch_slope +
        slopes[HEM_SLOPE_SHIFT] * waiting->shift_slope;
    if (waiting->law == HEM_LOG_GAMMA_LAW)
        slope += slopes[HEM_SLOPE_LOG_SHAPE] -
                 slopes[HEM_SLOPE_CONSTANT] * (waiting->shape * gsl_sf_psi(waiting->shape + 1) - 1);
    return slope;
}

/* A chunk's value, and then its slopes. */
static void differentiate_chunk(hem_density *density, size_t chunk, size_t stride, int thread)
{
    const hem_chunk_work task = hem_density_chunk(density, chunk, density->packed, thread);
    double *result = density->sums + chunk * stride;
    result[0] = density->kernels->gradient[density->part](&task, result + 1);
}

double hem_density_gradient(hem_density *density, const double *point, double *gradient)
{
    const size_t n = n_terms(density), n_chunks = density->n_chunks;
    const size_t width = 1 + n + (density->part == HEM_TIMING ? HEM_SLOPE_EXTRAS : 0);
    const size_t stride = hem_round_up(width, 8);
    gather_linear(density);
    hem_density_pack_one(density, point, 1, density->packed);
    if (density->threads > 1 && n_chunks > 1 && density->cost >= WORTH_THREADS) {
#pragma omp parallel for schedule(guided) num_threads(density->threads)
        for (size_t chunk = 0; chunk < n_chunks; chunk++)
            differentiate_chunk(density, chunk, stride, omp_get_thread_num());
    } else {
        for (size_t chunk = 0; chunk < n_chunks; chunk++)
            differentiate_chunk(density, chunk, stride, 0);
    }

    double *total = density->sums + n_chunks * stride;
    memset(total, 0, width * sizeof *total);
    for (size_t chunk = 0; chunk < n_chunks; chunk++)
        hem_add_scaled(width, 1, density->sums + chunk * stride, total);
    const size_t *term_of_column = density->model->terms[density->part].term_of_column;
    for (size_t column = 0; column < n; column++)
        gradient[term_of_column[column]] = total[1 + column] + density->linear[column];
    if (density->dimension > n) {
        const hem_waiting waiting = hem_model_waiting(density->model, point);
        gradient[n] = extra_slope(&waiting, total + 1 + n);
    }
    return or_impossible(total[0] + linear_value(density, density->packed, 1) +
                         hem_model_log_prior(density->model, density->part, point, gradient));
}
