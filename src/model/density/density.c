#include "model/density/density.h"

#include <assert.h>
#include <math.h>
#include <omp.h>
#include <string.h>

#include "base/linear.h"
#include "base/special.h"

/* Points scored in one parallel region: each chunk then stays in cache for many passes. Wide points
 * come in smaller waves, of at most WAVE_DOUBLES. */
enum { WAVE = 256, WAVE_DOUBLES = 1 << 18 };

/* Threads get about this many jobs each, so that they finish together. */
enum { JOBS_A_THREAD = 24 };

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

static size_t n_coefficients(const hem_density *density)
{
    return density->model->terms[density->part].n_coefficients;
}

static size_t packed_width(const hem_density *density)
{
    return n_coefficients(density) + hem_likelihood_of(density)->n_extras;
}

static size_t wave_size(const hem_density *density)
{
    const size_t fitting = hem_round_up(1 + WAVE_DOUBLES / packed_width(density), HEM_MAX_LANES);
    return fitting < WAVE ? fitting : WAVE;
}

/* A stripe's value and gradient, on cache lines of their own. */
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
    assert(chunk < density->laid.chunks.n && thread < density->threads);
    const hem_chunk_place *place = density->laid.chunks.at + chunk;
    return (hem_chunk_work){place->design, place->chunk, packed,
                            density->scratch + (size_t)thread * density->scratch_size,
                            place->expansion};
}

void hem_density_use(hem_density *density, hem_design *const *designs, size_t n)
{
    density->pieces = hem_pieces_of(n, (hem_shard){0});
    density->designs = designs;
}

/* The pieces of a subsampled density are spread over time, and over the shards. */
static bool is_scored(const hem_density *density, size_t piece)
{
    if (!density->subsampled)
        return true;
    const size_t place = hem_pieces_place(&density->pieces, density->pieces.first + piece);
    return (place + place / HEM_SUBSAMPLING) % HEM_SUBSAMPLING == HEM_SUBSAMPLING / 2;
}

const double *hem_density_add_up(const hem_density *density, size_t width,
                                 void (*add)(const hem_design *design, const void *context,
                                             double *sums),
                                 const void *context)
{
    assert(width <= hem_larger(stripe_width(density), wave_size(density)));
    memset(density->sums, 0, density->pieces.n_own * width * sizeof(double));
    for (size_t piece = 0; piece < density->pieces.n_own; piece++)
        if (is_scored(density, piece))
            add(density->designs[piece], context, density->sums + piece * width);
    return hem_pieces_add(&density->pieces, density->sums, width);
}

static void add_linear(const hem_design *design, const void *context, double *sums)
{
    (void)context;
    hem_add_scaled(design->linear.n, 1, design->linear.at, sums);
}

static void gather_linear(hem_density *density)
{
    const size_t n = n_coefficients(density);
    memcpy(density->linear, density->designs_linear, (n + 1) * sizeof(double));
    if (density->imputed)
        hem_add_scaled(n, 1, density->imputed, density->linear);
    density->n_linear = 0;
    for (size_t column = 0; column < n; column++)
        if (density->linear[column] != 0)
            density->linear_columns[density->n_linear++] = column;
}

void hem_density_subsample(hem_density *density, bool subsampled)
{
    assert(!subsampled || density->pieces.n >= HEM_SUBSAMPLING);
    const size_t n = n_coefficients(density) + 1;
    density->subsampled = subsampled;
    memcpy(density->designs_linear, hem_density_add_up(density, n, add_linear, NULL),
           n * sizeof(double));
    gather_linear(density);
}

/* False when memory runs out. */
static bool make_room(hem_density *density)
{
    const hem_stripes *laid = &density->laid;
    const size_t n_rows = hem_larger(laid->stripes.n, hem_pieces_rows(&density->pieces));
    if (density->packed && laid->scratch <= density->scratch_size && n_rows <= density->n_rows)
        return true;
    const size_t n = n_coefficients(density), wave = wave_size(density);
    hem_arena *arena = &density->arena;
    hem_arena_free(arena);
    density->scratch_size = laid->scratch;
    density->n_rows = n_rows;
    density->scratch = hem_new(arena, (size_t)density->threads * laid->scratch, double);
    density->packed = hem_new(arena, hem_density_packed_size(density, wave), double);
    density->sums = hem_new(arena, n_rows * hem_larger(wave, stripe_width(density)), double);
    density->designs_linear = hem_new(arena, n + 1, double);
    density->linear = hem_new(arena, n + 1, double);
    density->linear_columns = hem_new(arena, n, size_t);
    return !arena->failed;
}

int hem_density_ready(hem_density *density, hem_error *error)
{
    const hem_pieces *pieces = &density->pieces;
    hem_arena_free(&density->expansions);
    const bool ok =
        hem_stripes_lay(&density->laid, density->designs, pieces, density->kernels->lanes) &&
        make_room(density);
    if (!hem_pieces_all(pieces, ok) || !ok) {
        hem_density_free(density);
        return hem_no_memory(error);
    }
    double cost = (double)density->laid.cost;
    hem_pieces_sum(pieces, &cost, 1);
    density->cost = (size_t)cost;
    hem_density_subsample(density, false);
    return HEM_OK;
}

void hem_density_free(hem_density *density)
{
    hem_stripes_free(&density->laid);
    hem_arena_free(&density->arena);
    hem_arena_free(&density->expansions);
    density->packed = NULL;
}

static void pack_one(const hem_density *density, const double *point, size_t stride, double *packed)
{
    const hem_likelihood *likelihood = hem_likelihood_of(density);
    hem_model_coefficients(density->model, density->part, point, stride, packed);
    if (likelihood->n_extras > 0)
        likelihood->pack_extras(density->model, point, stride,
                                packed + n_coefficients(density) * stride);
}

void hem_density_pack(const hem_density *density, size_t n, const double *points, double *packed)
{
    const size_t lanes = density->kernels->lanes;
    for (size_t i = 0; i < hem_round_up(n, lanes); i++)
        pack_one(density, points + (i < n ? i : n - 1) * density->dimension, lanes,
                 packed + (i - i % lanes) * packed_width(density) + i % lanes);
}

int hem_density_set_expansion_point(hem_density *density, const double *point, hem_error *error)
{
    const hem_likelihood *likelihood = hem_likelihood_of(density);
    hem_chunk_place *places = density->laid.chunks.at;
    const size_t n = density->laid.chunks.n;
    hem_arena_free(&density->expansions);
    for (size_t chunk = 0; chunk < n; chunk++) {
        const size_t size =
            point && likelihood->expansion_size
                ? likelihood->expansion_size(places[chunk].design, places[chunk].chunk)
                : 0;
        places[chunk].expansion = size > 0 ? hem_new(&density->expansions, size, double) : NULL;
    }
    if (!point)
        return HEM_OK;
    pack_one(density, point, 1, density->packed);
#pragma omp parallel for schedule(dynamic) num_threads(density->threads)
    for (size_t chunk = 0; chunk < n; chunk++) {
        const hem_chunk_work work =
            hem_density_chunk(density, chunk, density->packed, omp_get_thread_num());
        if (work.expansion)
            density->kernels->of[likelihood->id]->expand(&work, places[chunk].expansion);
    }
    return hem_pieces_all(&density->pieces, !density->expansions.failed) ? HEM_OK
                                                                         : hem_no_memory(error);
}

static double weight_of(const hem_density *density)
{
    return density->subsampled ? HEM_SUBSAMPLING : 1;
}

static double linear_value(const hem_density *density, const double *packed, size_t stride)
{
    double sum = density->linear[n_coefficients(density)];
    for (size_t i = 0; i < density->n_linear; i++)
        sum += density->linear[density->linear_columns[i]] *
               packed[density->linear_columns[i] * stride];
    return sum;
}

/* A wave's jobs: each stripe with each of some runs of the wave's vectors. */
typedef struct {
    const double *packed;
    size_t n_vectors, n_runs;
} wave_jobs;

static void score_job(hem_density *density, const wave_jobs *jobs, size_t job, int thread)
{
    const size_t lanes = density->kernels->lanes, number = job / jobs->n_runs,
                 run = job % jobs->n_runs;
    const size_t first = run * jobs->n_vectors / jobs->n_runs,
                 end = (run + 1) * jobs->n_vectors / jobs->n_runs;
    const hem_stripe *stripe = density->laid.stripes.at + number;
    double sums[WAVE], values[HEM_MAX_LANES];
    memset(sums + first * lanes, 0, (end - first) * lanes * sizeof *sums);
    for (size_t chunk = stripe->first; is_scored(density, stripe->piece) && chunk < stripe->end;
         chunk++) {
        for (size_t vector = first; vector < end; vector++) {
            const hem_chunk_work work = hem_density_chunk(
                density, chunk, jobs->packed + vector * lanes * packed_width(density), thread);
            density->kernels->of[hem_likelihood_of(density)->id]->values(&work, values);
            for (size_t lane = 0; lane < lanes; lane++)
                sums[vector * lanes + lane] += values[lane];
        }
    }
    memcpy(density->sums + (number * jobs->n_vectors + first) * lanes, sums + first * lanes,
           (end - first) * lanes * sizeof *sums);
}

static void score_wave(hem_density *density, size_t n, const double *packed, double *values)
{
    const size_t lanes = density->kernels->lanes, padded = hem_round_up(n, lanes);
    const size_t n_stripes = density->laid.stripes.n;
    wave_jobs jobs = {packed, padded / lanes, 1};
    if (density->threads > 1 && density->laid.cost * jobs.n_vectors >= WORTH_THREADS) {
        const size_t wanted = 1 + JOBS_A_THREAD * (size_t)density->threads / n_stripes;
        jobs.n_runs = wanted < jobs.n_vectors ? wanted : jobs.n_vectors;
#pragma omp parallel for schedule(dynamic) num_threads(density->threads)
        for (size_t job = 0; job < n_stripes * jobs.n_runs; job++)
            score_job(density, &jobs, job, omp_get_thread_num());
    } else {
        for (size_t job = 0; job < n_stripes; job++)
            score_job(density, &jobs, job, 0);
    }
    const double *total = hem_stripes_add(&density->laid, &density->pieces, density->sums, padded);
    for (size_t i = 0; i < n; i++) {
        const double linear = linear_value(
            density, packed + (i - i % lanes) * packed_width(density) + i % lanes, lanes);
        values[i] = hem_or_impossible(weight_of(density) * (linear + total[i]));
    }
}

void hem_density_score(hem_density *density, size_t n, const double *packed, double *values)
{
    const size_t wave = wave_size(density);
    if (density->imputed)
        gather_linear(density);
    for (size_t first = 0; first < n; first += wave)
        score_wave(density, n - first < wave ? n - first : wave,
                   packed + first * packed_width(density), values + first);
}

static bool stops(hem_density *density)
{
    if (density->signalled && !density->has_stopped)
        density->has_stopped = !hem_pieces_all(&density->pieces, !*density->signalled);
    return density->has_stopped;
}

void hem_density_log_likelihoods(hem_density *density, size_t n, const double *points,
                                 double *values)
{
    const size_t wave = wave_size(density);
    if (stops(density)) {
        for (size_t i = 0; i < n; i++)
            values[i] = -INFINITY;
        return;
    }
    density->seconds -= omp_get_wtime();
    for (size_t first = 0; first < n; first += wave) {
        const size_t count = n - first < wave ? n - first : wave;
        hem_density_pack(density, count, points + first * density->dimension, density->packed);
        hem_density_score(density, count, density->packed, values + first);
    }
    density->seconds += omp_get_wtime();
}

void hem_density_values(hem_density *density, size_t n, const double *points, double *values)
{
    hem_density_log_likelihoods(density, n, points, values);
    for (size_t i = 0; i < n; i++)
        values[i] =
            hem_or_impossible(values[i] + hem_log_prior(&density->model->parameters, density->part,
                                                        points + i * density->dimension, NULL));
}

static void differentiate_stripe(hem_density *density, size_t number, int thread)
{
    const hem_stripe *stripe = density->laid.stripes.at + number;
    const size_t width = stripe_width(density);
    double *sums = memset(density->sums + number * width, 0, width * sizeof *sums);
    for (size_t chunk = stripe->first; is_scored(density, stripe->piece) && chunk < stripe->end;
         chunk++) {
        const hem_chunk_work work = hem_density_chunk(density, chunk, density->packed, thread);
        sums[0] += density->kernels->of[hem_likelihood_of(density)->id]->gradient(&work, sums + 1);
    }
}

double hem_density_likelihood_gradient(hem_density *density, const double *point, double *gradient)
{
    const size_t n = density->laid.stripes.n, width = stripe_width(density);
    if (stops(density)) {
        memset(gradient, 0, density->dimension * sizeof *gradient);
        return -INFINITY;
    }
    density->seconds -= omp_get_wtime();
    if (density->imputed)
        gather_linear(density);
    pack_one(density, point, 1, density->packed);
    if (density->threads > 1 && n > 1 && density->laid.cost >= WORTH_THREADS) {
#pragma omp parallel for schedule(dynamic) num_threads(density->threads)
        for (size_t stripe = 0; stripe < n; stripe++)
            differentiate_stripe(density, stripe, omp_get_thread_num());
    } else {
        for (size_t stripe = 0; stripe < n; stripe++)
            differentiate_stripe(density, stripe, 0);
    }

    double *total = hem_stripes_add(&density->laid, &density->pieces, density->sums, width),
           *by_column = total + 1;
    hem_add_scaled(n_coefficients(density), 1, density->linear, by_column);
    total[0] += linear_value(density, density->packed, 1);
    for (size_t i = 0; density->subsampled && i < width; i++)
        total[i] *= weight_of(density);
    const hem_model *model = density->model;
    hem_model_gradient(model, density->part, by_column, gradient);
    if (hem_likelihood_of(density)->extra_derivative && model->family->extra)
        gradient[model->terms[density->part].terms.n] =
            hem_likelihood_of(density)->extra_derivative(model, point,
                                                         by_column + n_coefficients(density));
    density->seconds += omp_get_wtime();
    return hem_or_impossible(total[0]);
}

double hem_density_gradient(hem_density *density, const double *point, double *gradient)
{
    const double likelihood = hem_density_likelihood_gradient(density, point, gradient);
    return hem_or_impossible(
        likelihood + hem_log_prior(&density->model->parameters, density->part, point, gradient));
}
