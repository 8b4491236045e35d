#include "run/fit/file.h"

#include <stdio.h>
#include <string.h>

#include "model/robust/sds.h"

const hem_robust_field hem_robust_fields[] = {
    {"/robust/node_sd", offsetof(hem_robust_row, node_sd)},
    {"/robust/period_sd", offsetof(hem_robust_row, period_sd)},
    {"/robust/node", offsetof(hem_robust_row, node)},
    {"/robust/node_share", offsetof(hem_robust_row, node_share)},
    {"/robust/period_start", offsetof(hem_robust_row, period_start)},
    {"/robust/period_end", offsetof(hem_robust_row, period_end)},
    {"/robust/period_share", offsetof(hem_robust_row, period_share)},
    {0}};

/* Every field of an origin is 8 bytes wide. The blocks' kernels come last. */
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
    {"/run/size_kernel", HEM_TEXT, offsetof(hem_chain_origin, kernels[2])},
};
enum { N_CHAIN_FIELDS = sizeof origin_fields / sizeof *origin_fields - HEM_MAX_PARTS };

static void add_statistic(hem_fit_layout *layout, hem_stat_kind kind, size_t block,
                          hem_arena *arena)
{
    static const hem_type types[] = {
        [HEM_STAT_REAL] = HEM_REAL, [HEM_STAT_COUNT] = HEM_INT64, [HEM_STAT_FLAG] = HEM_FLAG};
    layout->columns[layout->n_columns++] = (hem_fit_columns){
        .path = hem_arena_format(arena, "/sample_stats/%s", hem_stat_name(kind, block).text),
        .axes = "chain draw",
        .type = types[hem_stat_kinds[kind].type],
        .first = layout->n_parameters + hem_stat(kind, block),
        .width = 1,
        .nuts_block = kind >= HEM_STAT_TREE_DEPTH ? block : SIZE_MAX};
}

int hem_fit_layout_complete(hem_fit_layout *layout, hem_arena *arena, hem_error *error)
{
    layout->n_columns = layout->n_parameters = layout->n_effects = 0;
    layout->columns = hem_new(arena, layout->n_variables + HEM_N_STATS, hem_fit_columns);
    if (!layout->columns)
        return hem_no_memory(error);
    for (const hem_model_variable *v = layout->variables;
         v < layout->variables + layout->n_variables; v++) {
        layout->columns[layout->n_columns++] = (hem_fit_columns){
            .path = hem_arena_format(arena, "/posterior/%s", v->name),
            .axes = v->axis ? hem_arena_format(arena, "chain draw %s", v->axis) : "chain draw",
            .type = HEM_REAL,
            .first = v->first,
            .width = v->n,
            .nuts_block = SIZE_MAX};
        layout->n_parameters += v->n;
        layout->n_effects += v->is_effects ? v->n : 0;
    }
    layout->row_width = layout->n_parameters + HEM_N_STATS;
    for (hem_stat_kind kind = 0; kind < HEM_N_STAT_KINDS; kind++) {
        add_statistic(layout, kind, HEM_ALL_BLOCKS, arena);
        for (size_t block = 0; block < layout->n_blocks; block++)
            add_statistic(layout, kind, block, arena);
    }
    return arena->failed ? hem_no_memory(error) : HEM_OK;
}

/* The variables in order, as "b:selection_term eta:timing_term sigma2". A star marks those of
 * effects. Format 1 does not list them. */
static const char *listed_variables(hem_store *file, hem_arena *arena)
{
    if (hem_store_integer(file, "/", "hem_format") > 1)
        return hem_store_text(file, "/posterior", "variables", arena);
    if (hem_store_has(file, "/posterior/sigma2"))
        return "b:selection_term eta:timing_term sigma2";
    return hem_store_has(file, "/posterior/shape") ? "b:selection_term eta:timing_term shape"
                                                   : "b:selection_term eta:timing_term";
}

static hem_model_variable read_variable(hem_store *file, char *word, size_t first, hem_arena *arena)
{
    hem_model_variable variable = {
        .name = word + (*word == '*'), .first = first, .n = 1, .is_effects = *word == '*'};
    char *colon = strchr(word, ':');
    if (!colon)
        return variable;
    *colon = '\0';
    variable.axis = colon + 1;
    const char *path = hem_arena_format(arena, "/posterior/%s", variable.axis);
    variable.n = path ? hem_store_extent(file, path, 0) : 0;
    variable.labels =
        path ? (const char **)hem_store_load(file, path, HEM_TEXT, variable.n, arena) : NULL;
    return variable;
}

int hem_fit_layout_read(hem_fit_layout *layout, hem_store *file, hem_arena *arena, hem_error *error)
{
    const char *listed = listed_variables(file, arena);
    char *words = hem_arena_copy(arena, listed, strlen(listed)), *rest = NULL;
    hem_model_variable *variables = hem_new(arena, strlen(listed), hem_model_variable);
    if (arena->failed)
        return hem_no_memory(error);
    *layout = (hem_fit_layout){.variables = variables, .n_blocks = 1};
    size_t first = 0;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        variables[layout->n_variables] = read_variable(file, word, first, arena);
        first += variables[layout->n_variables++].n;
    }
    while (layout->n_blocks < HEM_MAX_PARTS &&
           hem_store_has(file, origin_fields[N_CHAIN_FIELDS + layout->n_blocks].path))
        layout->n_blocks++;
    HEM_TRY(hem_store_status(file, error));
    return hem_fit_layout_complete(layout, arena, error);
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

static bool is_wanted(const hem_fit_columns *columns, const hem_fit_layout *layout,
                      const hem_fit_size *size)
{
    bool wanted = columns->nuts_block == SIZE_MAX;
    for (size_t block = 0; block < layout->n_blocks; block++)
        for (size_t i = 0; i < size->n_chains &&
                           (columns->nuts_block == block || columns->nuts_block == HEM_ALL_BLOCKS);
             i++)
            wanted |= strcmp(size->origins[i].kernels[block], hem_transition_names[HEM_NUTS]) == 0;
    return wanted;
}

static void define_variables(hem_store *file, const hem_fit_layout *layout,
                             const hem_fit_size *size, hem_arena *arena)
{
    const char *listed = "";
    for (const hem_model_variable *v = layout->variables;
         v < layout->variables + layout->n_variables; v++) {
        listed = hem_arena_format(arena, "%s %s%s%s%s", listed, v->is_effects ? "*" : "", v->name,
                                  v->axis ? ":" : "", v->axis ? v->axis : "");
        const char *path = hem_arena_format(arena, "/posterior/%s", v->axis ? v->axis : "");
        if (arena->failed)
            return;
        if (v->axis)
            hem_store_coordinate(file, path, HEM_TEXT, v->n, (const void *)v->labels);
    }
    hem_store_set_text(file, "/posterior", "variables", listed + strspn(listed, " "));
    for (const hem_fit_columns *c = layout->columns; c < layout->columns + layout->n_columns; c++)
        if (is_wanted(c, layout, size))
            hem_store_variable(file, c->path, c->type, c->axes, NULL);
}

/* They are filled last, and in place, so that a kill at that time harms no draw. */
static void define_robust(hem_store *file, const hem_fit_layout *layout, hem_arena *arena)
{
    const size_t n = layout->n_parameters - layout->n_effects;
    const char **names = hem_new(arena, n, const char *);
    for (const hem_model_variable *v = layout->variables;
         names && v < layout->variables + layout->n_variables; v++)
        for (size_t i = 0; i < v->n && v->first + i < n; i++)
            names[v->first + i] = hem_value_name(v, i, arena);
    if (arena->failed)
        return;
    hem_store_coordinate(file, "/robust/parameter", HEM_TEXT, n, (const void *)names);
    hem_store_variable(file, HEM_ROBUST_SD, HEM_REAL, "parameter", NULL);
    for (const hem_robust_field *field = hem_robust_fields; field->path; field++)
        hem_store_variable(file, field->path, HEM_REAL, "parameter", NULL);
}

int hem_fit_define(hem_store *file, const hem_fit_layout *layout, const hem_fit_size *size,
                   hem_error *error)
{
    hem_arena arena = {0};
    int64_t *column = hem_new(&arena, size->n_chains, int64_t);
    if (!column)
        return hem_no_memory(error);
    label_chains(size, column);
    define_group(file, "/posterior", size, column);
    define_group(file, "/sample_stats", size, column);
    define_variables(file, layout, size, &arena);
    define_robust(file, layout, &arena);

    if (size->n_steps > 0) {
        define_group(file, "/log_likelihood", size, column);
        hem_store_numbered(file, "/log_likelihood/step_id", size->n_steps,
                           (int64_t)size->first_step);
        hem_store_variable(file, HEM_LOG_LIKELIHOOD, HEM_REAL, "chain draw step_id", NULL);
    }
    for (size_t f = 0; f < N_CHAIN_FIELDS + layout->n_blocks; f++) {
        for (size_t i = 0; i < size->n_chains; i++)
            memcpy(&column[i], (const char *)&size->origins[i] + origin_fields[f].offset,
                   sizeof *column);
        hem_store_variable(file, origin_fields[f].path, origin_fields[f].type, "unit", column);
    }
    const bool failed = arena.failed;
    hem_arena_free(&arena);
    return failed ? hem_no_memory(error) : hem_store_status(file, error);
}

hem_chain_origin *hem_fit_origins(hem_store *file, size_t n_chains, size_t n_blocks,
                                  hem_arena *arena)
{
    hem_chain_origin *origins = hem_new(arena, n_chains, hem_chain_origin);
    for (size_t f = 0; f < N_CHAIN_FIELDS + n_blocks; f++) {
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

static bool is_stored(hem_store *file, const hem_fit_columns *columns)
{
    return columns->nuts_block == SIZE_MAX || hem_store_has(file, columns->path);
}

void hem_fit_write_rows(hem_store *file, const hem_fit_layout *layout, const hem_fit_rows *part)
{
    const hem_slab slab = hem_unit_rows(part->chain, part->first, part->n);
    for (const hem_fit_columns *c = layout->columns; c < layout->columns + layout->n_columns; c++) {
        if (part->n == 0 || !is_stored(file, c))
            continue;
        for (size_t row = 0; row < part->n; row++)
            memcpy(part->scratch + row * c->width, part->rows + row * layout->row_width + c->first,
                   c->width * sizeof(double));
        hem_store_write(file, c->path, slab, HEM_REAL, part->n * c->width, part->scratch);
    }
}

void hem_fit_read_rows(hem_store *file, const hem_fit_layout *layout, const hem_fit_rows *part)
{
    const hem_slab slab = hem_unit_rows(part->chain, part->first, part->n);
    for (const hem_fit_columns *c = layout->columns; c < layout->columns + layout->n_columns; c++) {
        if (is_stored(file, c))
            hem_store_read(file, c->path, slab, HEM_REAL, part->n * c->width, part->scratch);
        else
            for (size_t row = 0; row < part->n; row++)
                part->scratch[row] = c->type == HEM_REAL ? NAN : 0;
        for (size_t row = 0; row < part->n; row++)
            memcpy(part->rows + row * layout->row_width + c->first, part->scratch + row * c->width,
                   c->width * sizeof(double));
    }
}
