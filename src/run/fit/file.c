#include "run/fit/file.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *name, *axes, *coordinate;
} parts[HEM_N_PARTS] = {
    {"b", "chain draw selection_term", "/posterior/selection_term"},
    {"eta", "chain draw timing_term", "/posterior/timing_term"},
};

/* Every field of an origin is 8 bytes wide. */
static const struct {
    const char *path;
    hem_type type;
    size_t offset;
} origin_fields[] = {
    {"/run/seed", HEM_UINT64, offsetof(hem_chain_origin, seed)},
    {"/run/chain_number", HEM_INT64, offsetof(hem_chain_origin, number)},
    {"/run/warmup", HEM_INT64, offsetof(hem_chain_origin, warmup)},
    {"/run/thin", HEM_INT64, offsetof(hem_chain_origin, thin)},
    {"/run/method", HEM_TEXT, offsetof(hem_chain_origin, method)},
    {"/run/selection_kernel", HEM_TEXT, offsetof(hem_chain_origin, kernels[0])},
    {"/run/timing_kernel", HEM_TEXT, offsetof(hem_chain_origin, kernels[1])},
};
enum { N_ORIGIN_FIELDS = sizeof origin_fields / sizeof *origin_fields };

static void add_variable(hem_fit_layout *layout, const char *group, const char *name,
                         const char *axes, hem_type type, size_t width)
{
    hem_fit_variable *variable = &layout->variables[layout->n_variables++];
    *variable =
        (hem_fit_variable){.axes = axes, .type = type, .first = layout->row_width, .width = width};
    snprintf(variable->path, sizeof variable->path, "/%s/%s", group, name);
    layout->row_width += width;
}

void hem_fit_layout_complete(hem_fit_layout *layout)
{
    layout->n_variables = layout->row_width = 0;
    for (size_t part = 0; part < HEM_N_PARTS; part++)
        add_variable(layout, "posterior", parts[part].name, parts[part].axes, HEM_REAL,
                     layout->n_terms[part]);
    if (layout->extra)
        add_variable(layout, "posterior", layout->extra, "chain draw", HEM_REAL, 1);
    layout->n_parameters = layout->row_width;
    for (size_t stat = 0; stat < HEM_N_STATS; stat++)
        add_variable(layout, "sample_stats", hem_stat_names[stat], "chain draw",
                     stat >= HEM_STAT_DIVERGING ? HEM_FLAG : HEM_REAL, 1);
}

int hem_fit_layout_read(hem_fit_layout *layout, hem_store *file, hem_arena *arena, hem_error *error)
{
    *layout = (hem_fit_layout){0};
    for (size_t part = 0; part < HEM_N_PARTS; part++) {
        const size_t n = layout->n_terms[part] = hem_store_extent(file, parts[part].coordinate, 0);
        layout->labels[part] =
            (const char **)hem_store_load(file, parts[part].coordinate, HEM_TEXT, n, arena);
    }
    if (hem_store_has(file, "/posterior/sigma2"))
        layout->extra = "sigma2";
    else if (hem_store_has(file, "/posterior/shape"))
        layout->extra = "shape";
    hem_fit_layout_complete(layout);
    return hem_store_status(file, error);
}

/* A coordinate must not repeat, as the numbers of chains from different seeds may. */
static void label_chains(const hem_fit_size *size, int64_t *labels)
{
    bool distinct = true;
    for (size_t i = 0; i < size->n_chains; i++)
        for (size_t j = 0; j < i && distinct; j++)
            distinct = size->origins[i].number != size->origins[j].number;
    for (size_t i = 0; i < size->n_chains; i++)
        labels[i] = (int64_t)(distinct ? size->origins[i].number : i);
}

static void define_group(hem_store *file, const char *group, const hem_fit_size *size,
                         const int64_t *labels)
{
    char path[64];
    snprintf(path, sizeof path, "%s/chain", group);
    hem_store_coordinate(file, path, HEM_INT64, size->n_chains, labels);
    snprintf(path, sizeof path, "%s/draw", group);
    hem_store_numbered(file, path, size->n_draws, 0);
    hem_store_set_text(file, group, "inference_library", "hem");
}

int hem_fit_define(hem_store *file, const hem_fit_layout *layout, const hem_fit_size *size,
                   hem_error *error)
{
    hem_arena arena = {0};
    int64_t *column = hem_new(&arena, int64_t, size->n_chains);
    if (!column)
        return hem_no_memory(error);
    label_chains(size, column);
    define_group(file, "/posterior", size, column);
    define_group(file, "/sample_stats", size, column);
    for (size_t part = 0; part < HEM_N_PARTS; part++)
        hem_store_coordinate(file, parts[part].coordinate, HEM_TEXT, layout->n_terms[part],
                             (const void *)layout->labels[part]);
    for (size_t i = 0; i < layout->n_variables; i++) {
        const hem_fit_variable *variable = &layout->variables[i];
        hem_store_variable(file, variable->path, variable->type, variable->axes, NULL);
    }
    if (size->n_steps > 0) {
        define_group(file, "/log_likelihood", size, column);
        hem_store_numbered(file, "/log_likelihood/step_id", size->n_steps,
                           (int64_t)size->first_step);
        hem_store_variable(file, HEM_LOG_LIKELIHOOD, HEM_REAL, "chain draw step_id", NULL);
    }
    for (size_t f = 0; f < N_ORIGIN_FIELDS; f++) {
        for (size_t i = 0; i < size->n_chains; i++)
            memcpy(&column[i], (const char *)&size->origins[i] + origin_fields[f].offset,
                   sizeof *column);
        hem_store_variable(file, origin_fields[f].path, origin_fields[f].type, "unit", column);
    }
    hem_arena_free(&arena);
    return hem_store_status(file, error);
}

hem_chain_origin *hem_fit_origins(hem_store *file, size_t n_chains, hem_arena *arena)
{
    hem_chain_origin *origins = hem_new(arena, hem_chain_origin, n_chains);
    for (size_t f = 0; f < N_ORIGIN_FIELDS; f++) {
        const int64_t *column =
            hem_store_load(file, origin_fields[f].path, origin_fields[f].type, n_chains, arena);
        if (!column || !origins)
            return NULL;
        for (size_t i = 0; i < n_chains; i++)
            memcpy((char *)&origins[i] + origin_fields[f].offset, &column[i], sizeof *column);
    }
    for (size_t i = 0; i < n_chains; i++)
        if (origins[i].thin == 0) {
            hem_store_reject(file, "/run/thin");
            return NULL;
        }
    return origins;
}

void hem_fit_write_rows(hem_store *file, const hem_fit_layout *layout, const hem_fit_rows *part)
{
    for (size_t v = 0; v < layout->n_variables && part->n > 0; v++) {
        const hem_fit_variable *variable = &layout->variables[v];
        for (size_t row = 0; row < part->n; row++)
            memcpy(part->scratch + row * variable->width,
                   part->rows + row * layout->row_width + variable->first,
                   variable->width * sizeof(double));
        hem_store_write(file, variable->path, hem_unit_rows(part->chain, part->first, part->n),
                        HEM_REAL, part->n * variable->width, part->scratch);
    }
}

void hem_fit_read_rows(hem_store *file, const hem_fit_layout *layout, const hem_fit_rows *part)
{
    for (size_t v = 0; v < layout->n_variables; v++) {
        const hem_fit_variable *variable = &layout->variables[v];
        hem_store_read(file, variable->path, hem_unit_rows(part->chain, part->first, part->n),
                       HEM_REAL, part->n * variable->width, part->scratch);
        for (size_t row = 0; row < part->n; row++)
            memcpy(part->rows + row * layout->row_width + variable->first,
                   part->scratch + row * variable->width, variable->width * sizeof(double));
    }
}
