#include "model/design.h"

#include <stdlib.h>
#include <string.h>

#define ARRAY_OF(vector)                                                                   \
    ((hem_array){(vector).at, (vector).n * sizeof *(vector).at, &(vector).at, &(vector).n, \
                 &(vector).capacity, sizeof *(vector).at})

void hem_design_arrays(hem_design *design, hem_array arrays[HEM_DESIGN_ARRAYS])
{
    arrays[0] = ARRAY_OF(design->chunks);
    arrays[1] = ARRAY_OF(design->rows);
    arrays[2] = ARRAY_OF(design->numbers);
    arrays[3] = ARRAY_OF(design->codes);
    arrays[4] = ARRAY_OF(design->weights);
    arrays[5] = ARRAY_OF(design->linear);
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

void hem_design_clear(hem_design *design)
{
    hem_array arrays[HEM_DESIGN_ARRAYS];
    hem_design_arrays(design, arrays);
    for (hem_array *array = arrays; array < arrays + HEM_DESIGN_ARRAYS; array++) {
        if (*array->capacity == 0)
            hem_array_borrow(array, NULL, 0);
        *array->n = 0;
    }
}

void hem_design_free(hem_design *design)
{
    hem_array arrays[HEM_DESIGN_ARRAYS];
    hem_design_arrays(design, arrays);
    for (size_t i = 0; i < HEM_DESIGN_ARRAYS; i++)
        hem_array_borrow(arrays + i, NULL, 0);
}

size_t hem_design_bytes(const hem_design *design)
{
    hem_design copy = *design;
    hem_array arrays[HEM_DESIGN_ARRAYS];
    hem_design_arrays(&copy, arrays);
    size_t bytes = 0;
    for (size_t i = 0; i < HEM_DESIGN_ARRAYS; i++)
        bytes += arrays[i].bytes;
    return bytes;
}

bool hem_design_restart(hem_design *design, size_t n_terms)
{
    hem_design_clear(design);
    if (!hem_reserve(&design->linear, n_terms + 1))
        return false;
    design->linear.n = n_terms + 1;
    memset(design->linear.at, 0, design->linear.n * sizeof(double));
    return true;
}

bool hem_block_rows(hem_doubles *matrix, size_t n_rows, size_t width)
{
    const size_t first = matrix->n - n_rows * width, block = HEM_BLOCK * width;
    const size_t end = first + hem_round_up(n_rows, HEM_BLOCK) * width;
    /* One block more is the work space. */
    if (!hem_reserve(matrix, end + block + 1))
        return false;
    for (; matrix->n < end; matrix->n++)
        matrix->at[matrix->n] = matrix->at[matrix->n - width];
    double *plain = matrix->at + end;
    for (double *at = matrix->at + first; at < plain; at += block) {
        memcpy(plain, at, block * sizeof *at);
        for (size_t row = 0; row < HEM_BLOCK; row++)
            for (size_t column = 0; column < width; column++)
                at[column * HEM_BLOCK + row] = plain[row * width + column];
    }
    return true;
}
