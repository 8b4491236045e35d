#include "data/text/cell.h"

#include <string.h>

#include "data/text/spelling.h"

/* Some spreadsheets split at ; or a tab, which would expose what follows. */
bool hem_cell_needs_quotes(const char *text)
{
    return strpbrk(text, ",;\"\t\r\n") != NULL;
}

void hem_cell_write_part(FILE *stream, const char *text, const char *quote)
{
    const char *first = text + strspn(text, " ");
    if (hem_starts_formula(first) || strspn(first, "\t\r\n") > 0)
        fputc('\'', stream);
    for (; *text; text++) {
        if (*text == '"')
            fputs(quote, stream);
        else
            fputc(*text, stream);
    }
}

void hem_cell_write(FILE *stream, const char *text)
{
    const char *quote = hem_cell_needs_quotes(text) ? "\"" : "";
    fputs(quote, stream);
    hem_cell_write_part(stream, text, "\"\"");
    fputs(quote, stream);
}
