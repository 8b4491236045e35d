#include "run/fit/tuning.h"

#include <stdio.h>
#include <string.h>

/* The version of /tuning. Raise it when the meaning of an array changes. */
enum { TUNING_VERSION = 1 };

typedef struct {
    char axis[80], path[96], dimension[96];
} array_names;

static array_names names_of(const hem_block *block, const hem_tuning_array *array)
{
    array_names names;
    const char *part = hem_part_names[block->part];
    snprintf(names.axis, sizeof names.axis, "%s_%s_entry", part, array->name);
    snprintf(names.path, sizeof names.path, "/tuning/%s_%s", part, array->name);
    snprintf(names.dimension, sizeof names.dimension, "/tuning/%s", names.axis);
    return names;
}

void hem_tuning_write(hem_store *file, const hem_sampler *sampler)
{
    for (const hem_block *block = sampler->blocks; block < sampler->blocks + sampler->n_blocks;
         block++) {
        hem_tuning_array arrays[HEM_MOST_TUNING_ARRAYS];
        const size_t n = hem_block_tuning(block, arrays);
        for (const hem_tuning_array *array = arrays; array < arrays + n; array++) {
            const array_names names = names_of(block, array);
            hem_store_dimension(file, names.dimension, array->n);
            hem_store_variable(file, names.path, HEM_REAL, names.axis, array->values);
        }
    }
    hem_store_set_integer(file, "/tuning", "version", TUNING_VERSION);
}

static bool read_arrays(hem_store *file, const hem_block *block)
{
    if (!hem_store_has(file, "/tuning") ||
        hem_store_integer(file, "/tuning", "version") != TUNING_VERSION)
        return false;
    hem_tuning_array arrays[HEM_MOST_TUNING_ARRAYS];
    const size_t n = hem_block_tuning(block, arrays);
    for (const hem_tuning_array *array = arrays; array < arrays + n; array++) {
        const array_names names = names_of(block, array);
        if (array->is_optional && !hem_store_has(file, names.path))
            continue;
        if (!hem_store_has(file, names.path) || hem_store_extent(file, names.path, 0) != array->n)
            return false;
        hem_store_read(file, names.path, HEM_WHOLE, HEM_REAL, array->n, array->values);
    }
    return true;
}

static int resume_block(hem_store *file, hem_block *block, const char *kernel, hem_error *error)
{
    hem_transition_id transition = HEM_INDEPENDENCE;
    while (transition < HEM_N_TRANSITIONS && strcmp(hem_transition_names[transition], kernel) != 0)
        transition++;
    const hem_transition_id asked = block->settings->transitions[block->part];
    if (asked == HEM_AUTO ? transition >= HEM_RANDOM_WALK : transition != asked)
        hem_store_reject(file, "/run");
    const bool usable = read_arrays(file, block);
    HEM_TRY(hem_store_status(file, error));
    if (!usable)
        HEM_TRY(hem_block_tune(block, error));
    return hem_block_adopt(block, transition, error);
}

int hem_tuning_resume(hem_store *file, hem_sampler *sampler, hem_error *error)
{
    hem_arena arena = {0};
    const hem_chain_origin *origins =
        hem_fit_origins(file, hem_store_extent(file, "/run/unit", 0), sampler->n_blocks, &arena);
    int status = hem_store_status(file, error);
    if (status == HEM_OK && (!origins || !origins->method))
        status = hem_no_memory(error);
    for (size_t part = 0; part < sampler->n_blocks && status == HEM_OK; part++)
        status = resume_block(file, sampler->blocks + part, origins->kernels[part], error);
    hem_arena_free(&arena);
    hem_sampler_lay_out(sampler);
    return status;
}
