/* The most that the readers take. docs/reference/input.md states these. */
#ifndef HEM_DATA_TEXT_BOUNDS_H
#define HEM_DATA_TEXT_BOUNDS_H

enum {
    HEM_MOST_NODES = 1000000,
    HEM_MOST_LINES = 2000000000,
    HEM_MOST_COLUMNS = 20000,
    HEM_MOST_FIELD_BYTES = 16 << 20,
    HEM_MOST_ROW_BYTES = 64 << 20,
    HEM_MOST_MATRIX_CELLS = 1 << 24,
    /* The header is among this many rows that are not empty, and ends within this many bytes. */
    HEM_MOST_HEAD_ROWS = 100,
    HEM_MOST_HEAD_BYTES = 1 << 20
};

#endif
