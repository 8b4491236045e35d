/* The input is terms, one a line. Each is tried for every part, and evaluated if it parses. */
#include "fuzz/fuzz.h"
#include "terms/grammar.h"

static void parse_term(hem_part part, const char *text)
{
    hem_terms terms = {.part = part, .window = 1e9};
    hem_error error;
    const int status = hem_terms_parse(&terms, text, &error);
    REQUIRE_VERDICT(status, error);
    if (status == HEM_OK) {
        REQUIRE(terms.terms.n + terms.random.n == 1 && terms.atoms.n > 0);
        double *ones = hem_new(&terms.arena, terms.atoms.n, double);
        for (size_t i = 0; i < terms.atoms.n; i++)
            ones[i] = 1;
        /* Products and log1p keep numbers from 0 to 1 there. */
        const hem_term *term = terms.random.n > 0 ? &terms.random.at->slope : terms.terms.at;
        const double value = hem_term_value(&terms, term, ones);
        REQUIRE(value >= 0 && value <= 1);
    }
    hem_terms_free(&terms);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size), *rest = text;
    for (const char *line; (line = strsep(&rest, "\n"));)
        for (hem_part part = 0; part < HEM_MAX_PARTS; part++)
            parse_term(part, line);
    free(text);
    return 0;
}
