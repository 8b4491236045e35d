/* Numbers as spreadsheets write them: 1234.5, 1234,5, 1,234.5 or 1.234,5. Most show their own
 * decimal mark. 1,234 and 1.234 do not: they are open, and the rest of their column decides. */
#ifndef HEM_DATA_TEXT_DECIMAL_H
#define HEM_DATA_TEXT_DECIMAL_H

#include <stdbool.h>

typedef enum { HEM_ANY_MARK, HEM_POINT, HEM_COMMA } hem_mark;

typedef struct {
    double value;  /* NaN if the text is not a number; if it is open, with a decimal `open` */
    hem_mark open; /* the mark in an open number */
} hem_decimal;

/* What a column has shown, by mark. Starts as {0}. */
typedef struct {
    bool is_shown[3], is_open[3];
} hem_marks;

hem_decimal hem_decimal_read(const char *text, hem_marks *marks);

/* The value under a decimal mark; NaN if it needs one and `mark` is HEM_ANY_MARK. */
double hem_decimal_value(hem_decimal number, hem_mark mark);

/* The decimal mark of a column's open numbers, or HEM_ANY_MARK if nothing settles it. `is_guess`
 * says that the user should be told. */
hem_mark hem_marks_decide(const hem_marks *marks, hem_mark setting, char separator, bool *is_guess);

#endif
