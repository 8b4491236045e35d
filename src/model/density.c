#include "model/density.h"

#include <assert.h>
#include <math.h>
#include <omp.h>
#include <string.h>

#include "base/linear.h"
#include "base/special.h"

/* Points scored in one parallel region: each chunk then stays in cache for many passes. Wide points
 * come in smaller waves, of at most WAVE_DOUBLES. */
enum { WAVE = 256, WAVE_DOUBLES = 1 << 18 };

/* A gradient is summed over at most this many runs of chunks, each by one thread. */
enum { MOST_STRIPES = 64 };

/* Fewer rows and cells than this take less time than it costs to wake the threads. */
enum { WORTH_THREADS = 3000 };

hem_density hem_density_of(const hem_model *model, hem_part part, hem_simd simd, int threads)
{
    return (hem_density){.model = model,
                         .part = part,
                         .dimension = model->parameters.dimensions[part],
                         .kernels = hem_kernels_of(simd),
                         .threads = threads};
}

static const hem_factor *factor_of(const hem_density *density)
{
    return density->model->factors[density->part];
}

static size_t n_coefficients(const hem_density *density)
{
    return density->model->terms[density->part].n_coefficients;
}

static size_t packed_width(const hem_density *density)
{
    return n_coefficients(density) + factor_of(density)->n_extras;
}

static size_t all_chunks(const hem_density *density)
{
    return density->n_chunks[0] + density->n_chunks[1];
}

static size_t wave_size(const hem_density *density)
{
    const size_t fitting = hem_round_up(1 + WAVE_DOUBLES / packed_width(density), HEM_MAX_LANES);
    return fitting < WAVE ? fitting : WAVE;
}

static size_t n_stripes(const hem_density *density)
{
    return all_chunks(density) < MOST_STRIPES ? all_chunks(density) : MOST_STRIPES;
}

/* A stripe's value and slopes, on cache lines of their own. */
static size_t stripe_width(const hem_density *density)
{
    return hem_round_up(1 + packed_width(density), 8);
}

size_t hem_density_packed_size(const hem_density *density, size_t n)
{
    return hem_round_up(n, density->kernels->lanes) * packed_width(density);
}

hem_chunk_work hem_density_chunk(const hem_density *density, size_t chunk, const double *packed,
                                 int thread)
{
    assert(chunk < all_chunks(density) && thread < density->threads);
    const bool second = chunk >= density->n_chunks[0];
    return (hem_chunk_work){density->designs[second], second ? chunk - density->n_chunks[0] : chunk,
                            packed, density->scratch + (size_t)thread * density->scratch_size};
}

int hem_density_ready(hem_density *density, hem_error *error)
{
    size_t scratch = 0;
    density->n_chunks[1] = density->cost = 0;
    for (size_t d = 0; d < 2 && density->designs[d]; d++) {
        const hem_workload load =
            factor_of(density)->workload(density->designs[d], density->kernels->lanes);
        density->n_chunks[d] = load.n_chunks;
        density->cost += load.cost;
        scratch = hem_larger(scratch, hem_round_up(load.scratch, 8));
    }
    const size_t n_chunks = all_chunks(density), wave = wave_size(density);
    if (density->packed && scratch <= density->scratch_size && n_chunks <= density->room_for_chunks)
        return HEM_OK;

    hem_arena *arena = &density->arena;
    hem_arena_free(arena);
    density->scratch_size = scratch;
    density->room_for_chunks = n_chunks;
    density->scratch = hem_new(arena, double, ((size_t)density->threads * scratch));
    density->packed = hem_new(arena, double, hem_density_packed_size(density, wave));
    density->sums =
        hem_new(arena, double,
                hem_larger(n_chunks * wave, (n_stripes(density) + 1) * stripe_width(density)));
    density->linear = hem_new(arena, double, n_coefficients(density) + 1);
    density->linear_columns = hem_new(arena, size_t, n_coefficients(density));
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

static void pack_one(const hem_density *density, const double *point, size_t stride, double *packed)
{
    const hem_factor *factor = factor_of(density);
    hem_model_coefficients(density->model, density->part, point, stride, packed);
    if (factor->n_extras > 0)
        factor->pack_extras(density->model, point, stride,
                            packed + n_coefficients(density) * stride);
}

void hem_density_pack(const hem_density *density, size_t n, const double *points, double *packed)
{
    const size_t lanes = density->kernels->lanes;
    for (size_t i = 0; i < hem_round_up(n, lanes); i++)
        pack_one(density, points + (i < n ? i : n - 1) * density->dimension, lanes,
                 packed + (i - i % lanes) * packed_width(density) + i % lanes);
}

static void gather_linear(hem_density *density)
{
    const size_t n = n_coefficients(density);
    memcpy(density->linear, density->designs[0]->linear.at, (n + 1) * sizeof(double));
    if (density->designs[1])
        hem_add_scaled(n + 1, 1, density->designs[1]->linear.at, density->linear);
    if (density->imputed)
        hem_add_scaled(n, 1, density->imputed, density->linear);
    density->n_linear = 0;
    for (size_t column = 0; column < n; column++)
        if (density->linear[column] != 0)
            density->linear_columns[density->n_linear++] = column;
}

static double linear_value(const hem_density *density, const double *packed, size_t stride)
{
    double sum = density->linear[n_coefficients(density)];
    for (size_t i = 0; i < density->n_linear; i++)
        sum += density->linear[density->linear_columns[i]] *
               packed[density->linear_columns[i] * stride];
    return sum;
}

static void score_vector(hem_density *density, size_t job, size_t n_vectors, const double *packed,
                         int thread)
{
    const size_t lanes = density->kernels->lanes;
    const hem_chunk_work work = hem_density_chunk(
        density, job / n_vectors, packed + job % n_vectors * lanes * packed_width(density), thread);
    density->kernels->of[factor_of(density)->id].values(&work, density->sums + job * lanes);
}

static void score_wave(hem_density *density, size_t n, const double *packed, double *values)
{
    const size_t lanes = density->kernels->lanes, padded = hem_round_up(n, lanes);
    const size_t n_chunks = all_chunks(density);
    const size_t n_vectors = padded / lanes, n_jobs = n_chunks * n_vectors;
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
        for (size_t chunk = 0; chunk < n_chunks; chunk++)
            sum += density->sums[chunk * padded + i];
        values[i] = hem_or_impossible(sum);
    }
}

void hem_density_score(hem_density *density, size_t n, const double *packed, double *values)
{
    const size_t wave = wave_size(density);
    gather_linear(density);
    for (size_t first = 0; first < n; first += wave)
        score_wave(density, n - first < wave ? n - first : wave,
                   packed + first * packed_width(density), values + first);
}

void hem_density_log_likelihoods(hem_density *density, size_t n, const double *points,
                                 double *values)
{
    const size_t wave = wave_size(density);
    for (size_t first = 0; first < n; first += wave) {
        const size_t count = n - first < wave ? n - first : wave;
        hem_density_pack(density, count, points + first * density->dimension, density->packed);
        hem_density_score(density, count, density->packed, values + first);
    }
}

void hem_density_values(hem_density *density, size_t n, const double *points, double *values)
{
    hem_density_log_likelihoods(density, n, points, values);
    for (size_t i = 0; i < n; i++)
        values[i] =
            hem_or_impossible(values[i] + hem_log_prior(&density->model->parameters, density->part,
                                                        points + i * density->dimension, NULL));
}

static void differentiate_stripe(hem_density *density, size_t stripe, int thread)
{
    const size_t n = n_stripes(density), n_chunks = all_chunks(density),
                 width = stripe_width(density);
    double *sums = memset(density->sums + stripe * width, 0, width * sizeof *sums);
    for (size_t chunk = stripe * n_chunks / n; chunk < (stripe + 1) * n_chunks / n; chunk++) {
        const hem_chunk_work work = hem_density_chunk(density, chunk, density->packed, thread);
        sums[0] += density->kernels->of[factor_of(density)->id].gradient(&work, sums + 1);
    }
}

double hem_density_likelihood_gradient(hem_density *density, const double *point, double *gradient)
{
    const size_t n = n_stripes(density), width = stripe_width(density);
    gather_linear(density);
    pack_one(density, point, 1, density->packed);
    if (density->threads > 1 && n > 1 && density->cost >= WORTH_THREADS) {
#pragma omp parallel for schedule(dynamic) num_threads(density->threads)
        for (size_t stripe = 0; stripe < n; stripe++)
            differentiate_stripe(density, stripe, omp_get_thread_num());
    } else {
        for (size_t stripe = 0; stripe < n; stripe++)
            differentiate_stripe(density, stripe, 0);
    }

    double *total = memset(density->sums + n * width, 0, width * sizeof *total),
           *slopes = total + 1;
    for (size_t stripe = 0; stripe < n; stripe++)
        hem_add_scaled(width, 1, density->sums + stripe * width, total);
    hem_add_scaled(n_coefficients(density), 1, density->linear, slopes);
    const hem_model *model = density->model;
    hem_model_slopes(model, density->part, slopes, gradient);
    if (factor_of(density)->extra_slope && model->family->extra)
        gradient[model->terms[density->part].terms.n] =
            factor_of(density)->extra_slope(model, point, slopes + n_coefficients(density));
    return hem_or_impossible(total[0] + linear_value(density, density->packed, 1));
}

double hem_density_gradient(hem_density *density, const double *point, double *gradient)
{
    const double likelihood = hem_density_likelihood_gradient(density, point, gradient);
    return hem_or_impossible(
        likelihood + hem_log_prior(&density->model->parameters, density->part, point, gradient));
}
