/* An order of rows that puts those with the same zeros and ones together, so that most columns of a
 * matrix's tile are constant. */
#ifndef HEM_MODEL_DESIGN_ROW_ORDER_H
#define HEM_MODEL_DESIGN_ROW_ORDER_H

#include "model/design/matrix.h"

typedef struct {
    size_t column;
    uint32_t counts[3]; /* of its zeros, ones and other values */
} hem_column_profile;

/* Starts as {0}. */
typedef struct {
    HEM_VECTOR(uint32_t) order;  /* the row at each place; it has room for one more */
    HEM_VECTOR(uint32_t) places; /* the place of each row */
    HEM_VECTOR(uint8_t) kinds;
    HEM_VECTOR(hem_column_profile) columns;
} hem_row_order;

/* Orders `n` plain rows. False when memory runs out. */
bool hem_row_order_find(hem_row_order *found, const hem_section *section, const double *rows,
                        size_t n);
void hem_row_order_free(hem_row_order *found);

#endif
