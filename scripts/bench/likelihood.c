/* Times one log-likelihood of a config's data, plainly and on each SIMD level, and prints JSON.
 *
 *     likelihood CONFIG [SECTION.KEY=VALUE]...
 *     likelihood --read [SECTION.KEY=VALUE]...       only reads the data
 *
 * The points are draws from the posterior. Each time is the least of several rounds. */
#include <stdio.h>
#include <string.h>

#include "api/handles.h"
#include "mcmc/chain.h"
#include "model/likelihoods/independent/design.h"
#include "model/likelihoods/race/design.h"
#include "run/host.h"
#include "support/plain.h"

enum { N_POINTS = 32, ROUNDS = 7 };
static const double round_seconds = 0.03;

typedef struct {
    hem_model model;
    hem_posterior posterior;
    hem_sampler sampler;
    plain plain;
    double *points[HEM_N_SCORED_PARTS];
    hem_arena arena;
} bench;

typedef enum { PLAIN, VALUES, GRADIENT } way;

/* Returns the number of points that it scored. */
static size_t score(bench *b, hem_part part, way how)
{
    double values[N_POINTS + HEM_MAX_TERMS];
    hem_density *density = b->posterior.densities + part;
    if (how == PLAIN)
        plain_log_likelihood(&b->plain, part, b->points[part]);
    else if (how == GRADIENT)
        hem_density_gradient(density, b->points[part], values);
    else
        hem_density_log_likelihoods(density, N_POINTS, b->points[part], values);
    return how == VALUES ? N_POINTS : 1;
}

static double seconds_a_point(bench *b, hem_part part, way how)
{
    double least = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        const double started = hem_now();
        size_t n = 0;
        while (hem_now() - started < round_seconds)
            n += score(b, part, how);
        least = fmin(least, (hem_now() - started) / (double)n);
    }
    return least;
}

/* From a chain of dependent integer products, which take three cycles each on x86-64. */
static double cycles_a_second(void)
{
    enum { PRODUCTS = 2000000, TRIES = 50 };
    double least = INFINITY;
    for (int round = 0; round < TRIES; round++) {
        const double started = hem_now();
        size_t product = 3;
        for (size_t i = 0; i < PRODUCTS; i++) {
            __asm__ volatile("" : "+r"(product));
            product *= product;
        }
        __asm__ volatile("" : : "r"(product));
        least = fmin(least, hem_now() - started);
    }
    return 3.0 * PRODUCTS / least;
}

static int draw_points(bench *b, hem_error *error)
{
    const size_t width = b->model.parameters.n_values + HEM_N_STATS;
    hem_chain *chain = hem_arena_allocate(&b->arena, b->sampler.fields.bytes, 1);
    double *draws = hem_new(&b->arena, (N_POINTS + 1) * width, double);
    for (int part = 0; part < HEM_N_SCORED_PARTS; part++)
        b->points[part] = hem_new(&b->arena, N_POINTS * width, double);
    if (b->arena.failed)
        return hem_no_memory(error);
    hem_chain_start(chain, &b->sampler, 0);
    hem_chain_advance(chain, &b->sampler, b->sampler.settings.warmup + N_POINTS, draws);
    for (hem_part part = HEM_SELECTION; part <= HEM_TIMING; part++)
        for (size_t i = 0; i < N_POINTS; i++)
            hem_point_of_values(&b->model.parameters, part, draws + i * width,
                                b->points[part] + i * b->model.parameters.dimensions[part]);
    return HEM_OK;
}

typedef struct {
    size_t rows, groups, entries;
} stored;

static stored add_stored(stored sizes, const hem_design *design)
{
    if (design->likelihood == &hem_independent_likelihood) {
        const hem_independent_design *own = (const hem_independent_design *)design;
        for (size_t i = 0; i < own->chunks.n; i++) {
            sizes.rows += own->chunks.at[i].n_rows;
            sizes.groups += own->chunks.at[i].n_groups;
        }
        sizes.entries += own->entries.n;
    } else if (design->likelihood == &hem_race_likelihood) {
        const hem_race_design *own = (const hem_race_design *)design;
        for (size_t i = 0; i < own->chunks.n; i++)
            sizes.rows += own->chunks.at[i].n_rows;
        sizes.entries += own->cell_rows.n;
    }
    return sizes;
}

static int print_part(bench *b, hem_part part, hem_error *error)
{
    stored sizes = {0};
    for (size_t piece = 0; piece < b->posterior.pieces.n; piece++)
        sizes = add_stored(sizes, b->posterior.designs[part][piece]);
    printf("\"%s\": {\"cells\": %zu, \"rows\": %zu, \"groups\": %zu, \"entries\": %zu, "
           "\"columns\": %zu, \"plain\": %g, \"levels\": {",
           hem_part_names[part], part == HEM_SELECTION ? b->plain.chosen.n : b->plain.cells.n,
           sizes.rows, sizes.groups, sizes.entries, b->model.terms[part].sections[HEM_OWN].width,
           seconds_a_point(b, part, PLAIN));

    for (hem_simd level = HEM_SIMD_PORTABLE; level <= hem_simd_best(); level++) {
        hem_density *density = b->posterior.densities + part;
        hem_density_free(density);
        density->kernels = hem_kernels_of(level);
        HEM_TRY(hem_density_ready(density, error));
        printf("%s\"%s\": {\"lanes\": %zu, \"value\": %g, \"gradient\": %g}", level ? ", " : "",
               hem_simd_names[level], density->kernels->lanes, seconds_a_point(b, part, VALUES),
               seconds_a_point(b, part, GRADIENT));
    }
    printf("}}%s", part == HEM_SELECTION ? ", " : "}\n");
    return HEM_OK;
}

static int run(bench *b, const char *path, const char *const *settings, hem_error *error)
{
    hem_data *data;
    hem_config *config;
    hem_sampler_settings chosen;
    if (strcmp(path, "--read") == 0)
        return hem_data_load(&data, NULL, settings, error);
    HEM_TRY(hem_data_load(&data, path, settings, error));
    HEM_TRY(hem_config_open(&config, path, settings, error));
    HEM_TRY(hem_model_init(&b->model, config, &data->log, error));
    HEM_TRY(hem_sampler_settings_read(&chosen, config, &b->model, error));
    chosen.warmup = 20;
    HEM_TRY(hem_posterior_init(&b->posterior, &b->model,
                               (hem_posterior_options){hem_simd_best(), .threads = 1}, error));
    HEM_TRY(hem_posterior_observe(&b->posterior, 1, NULL, error));
    HEM_TRY(hem_sampler_init(&b->sampler, &b->posterior, &chosen, error));
    HEM_TRY(hem_sampler_tune(&b->sampler, error));
    HEM_TRY(plain_init(&b->plain, &b->model, hem_model_span(&b->model, &data->log.events), error));
    HEM_TRY(draw_points(b, error));
    printf("{\"hertz\": %g, ", cycles_a_second());
    HEM_TRY(print_part(b, HEM_SELECTION, error));
    return print_part(b, HEM_TIMING, error);
}

int main(int argc, char **argv)
{
    static bench b;
    hem_error error = {HEM_BAD_INPUT, "usage: likelihood CONFIG [SECTION.KEY=VALUE]..."};
    if (argc >= 2 && run(&b, argv[1], (const char *const *)argv + 2, &error) == HEM_OK)
        return HEM_OK;
    fprintf(stderr, "%s\n", error.message);
    return error.status;
}
