#include "data/text/decimal.h"

#include <math.h>
#include <string.h>

#include "base/scan.h"

/* The bytes of the mark between groups of three digits that the text starts with, or 0. */
static size_t group_mark_length(const char *text, char other_mark)
{
    size_t length = *text == other_mark || *text == '\'';
    if (length == 0 && !hem_is_digit(*text))
        length = hem_space_length(text, strnlen(text, 4));
    return length > 0 && strspn(text + length, "0123456789") == 3 ? length : 0;
}

static double read_with_mark(const char *text, char mark, char other_mark)
{
    char plain[128];
    if (strlen(text) >= sizeof plain)
        return NAN;
    size_t n = 0;
    if (strncmp(text, "\xE2\x88\x92", 3) == 0) { /* the typographic minus */
        plain[n++] = '-';
        text += 3;
    } else if (*text == '-' || *text == '+') {
        plain[n++] = *text++;
    }
    const size_t n_leading = strspn(text, "0123456789");
    bool may_group = n_leading >= 1 && n_leading <= 3 && *text != '0';
    while (*text) {
        text += may_group ? group_mark_length(text, other_mark) : 0;
        if (*text == other_mark)
            return NAN;
        may_group &= hem_is_digit(*text);
        plain[n++] = (char)(*text == mark ? '.' : *text);
        text++;
    }
    double value;
    return hem_parse_number(plain, n, &value) ? value : NAN;
}

hem_decimal hem_decimal_read(const char *text, hem_marks *marks)
{
    const char *first_mark = strpbrk(text, ".,");
    const double with_point = read_with_mark(text, '.', ',');
    if (!first_mark)
        return (hem_decimal){with_point, HEM_ANY_MARK};
    const double with_comma = read_with_mark(text, ',', '.');
    if (isnan(with_point) && isnan(with_comma))
        return (hem_decimal){NAN, HEM_ANY_MARK};

    const bool is_open = !isnan(with_point) && !isnan(with_comma);
    const hem_mark mark =
        (is_open ? *first_mark == ',' : isnan(with_point)) ? HEM_COMMA : HEM_POINT;
    (is_open ? marks->is_open : marks->is_shown)[mark] = true;
    return (hem_decimal){mark == HEM_COMMA ? with_comma : with_point,
                         is_open ? mark : HEM_ANY_MARK};
}

double hem_decimal_value(hem_decimal number, hem_mark mark)
{
    if (number.open == HEM_ANY_MARK || number.open == mark)
        return number.value;
    return mark == HEM_ANY_MARK ? NAN : round(1000 * number.value);
}

hem_mark hem_marks_decide(const hem_marks *marks, hem_mark setting, char separator, bool *is_guess)
{
    *is_guess = false;
    if (setting != HEM_ANY_MARK)
        return setting;
    const bool *shown = marks->is_shown, *open = marks->is_open;
    if (shown[HEM_POINT] || shown[HEM_COMMA]) {
        if (shown[HEM_POINT] && shown[HEM_COMMA])
            return HEM_ANY_MARK;
        *is_guess = open[shown[HEM_POINT] ? HEM_COMMA : HEM_POINT];
        return shown[HEM_POINT] ? HEM_POINT : HEM_COMMA;
    }
    /* Spreadsheets separate with semicolons where the comma is the decimal mark. */
    if (open[HEM_COMMA] && (open[HEM_POINT] || separator != ';'))
        return HEM_ANY_MARK;
    *is_guess = separator == ';' && (open[HEM_POINT] || open[HEM_COMMA]);
    return open[HEM_COMMA] ? HEM_COMMA : HEM_POINT;
}
