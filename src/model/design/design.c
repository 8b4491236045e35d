#include "model/design/design.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "terms/columns.h"

static hem_array array_at(hem_design *design, hem_array_place place)
{
    char *base = (char *)design;
    hem_array array = {.pointer = base + place.at,
                       .n = (size_t *)(base + place.n),
                       .capacity = (size_t *)(base + place.capacity),
                       .element = place.element};
    memcpy(&array.data, array.pointer, sizeof array.data);
    array.bytes = *array.n * array.element;
    return array;
}

void hem_design_arrays(hem_design *design, hem_array arrays[HEM_DESIGN_ARRAYS])
{
    static const hem_array_place linear = HEM_ARRAY_PLACE(hem_design, linear),
                                 nothing = HEM_ARRAY_PLACE(hem_design, nothing);
    const hem_likelihood *likelihood = design->likelihood;
    assert(likelihood->n_arrays < HEM_DESIGN_ARRAYS);
    arrays[0] = array_at(design, linear);
    for (size_t i = 0; i + 1 < HEM_DESIGN_ARRAYS; i++)
        arrays[i + 1] =
            array_at(design, i < likelihood->n_arrays ? likelihood->arrays[i] : nothing);
}

void hem_array_borrow(hem_array *array, const void *data, size_t bytes)
{
    if (*array->capacity > 0)
        free((void *)array->data);
    memcpy(array->pointer, &data, sizeof data);
    *array->n = bytes / array->element;
    *array->capacity = 0;
    array->data = data;
    array->bytes = bytes;
}

hem_design *hem_design_new(const hem_model *model, hem_part part)
{
    const hem_likelihood *likelihood = model->likelihoods[part];
    hem_design *design = calloc(1, likelihood->design_size);
    if (!design)
        return NULL;
    *design = (hem_design){.likelihood = likelihood, .model = model, .terms = model->terms + part};
    if (hem_design_begin(design))
        return design;
    hem_design_free(design);
    return NULL;
}

void hem_design_free(hem_design *design)
{
    if (!design)
        return;
    hem_array arrays[HEM_DESIGN_ARRAYS];
    hem_design_arrays(design, arrays);
    for (size_t i = 0; i < HEM_DESIGN_ARRAYS; i++)
        hem_array_borrow(arrays + i, NULL, 0);
    design->likelihood->free_builder(design);
    free(design);
}

void hem_design_trim(hem_design *design)
{
    design->likelihood->free_builder(design);
    hem_array arrays[HEM_DESIGN_ARRAYS];
    hem_design_arrays(design, arrays);
    for (hem_array *array = arrays; array <= arrays + design->likelihood->n_arrays; array++) {
        if (*array->capacity <= *array->n + 1)
            continue;
        void *smaller = realloc((void *)array->data, array->bytes + array->element);
        if (!smaller)
            continue;
        memcpy(array->pointer, &smaller, sizeof smaller);
        *array->capacity = *array->n + 1;
    }
}

bool hem_design_begin(hem_design *design)
{
    hem_array arrays[HEM_DESIGN_ARRAYS];
    hem_design_arrays(design, arrays);
    for (hem_array *array = arrays; array < arrays + HEM_DESIGN_ARRAYS; array++) {
        if (*array->capacity == 0)
            hem_array_borrow(array, NULL, 0);
        *array->n = 0;
    }
    return hem_append(&design->linear, NULL, design->terms->n_coefficients + 1) &&
           design->likelihood->begin(design);
}

size_t hem_design_bytes(hem_design *design)
{
    hem_array arrays[HEM_DESIGN_ARRAYS];
    hem_design_arrays(design, arrays);
    size_t bytes = 0;
    for (size_t i = 0; i < HEM_DESIGN_ARRAYS; i++)
        bytes += arrays[i].bytes;
    return bytes;
}

void hem_design_add_linear(hem_design *design, hem_section_id section, const double *row,
                           double weight)
{
    hem_row_add_to(design->terms->sections + section, row, weight, design->linear.at);
}

bool hem_append(hem_doubles *to, const double *values, size_t n)
{
    if (!hem_reserve(to, to->n + n + 1))
        return false;
    if (values)
        memcpy(to->at + to->n, values, n * sizeof *values);
    else
        memset(to->at + to->n, 0, n * sizeof *values);
    to->n += n;
    return true;
}
