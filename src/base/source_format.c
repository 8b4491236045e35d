#include "base/source_format.h"

#include <string.h>
#include <strings.h>

#include "base/scan.h"

#define START(text) text, sizeof(text) - 1
#define FROM_R(read) "in R, " read " it and save the table with write.csv()"
#define FROM_PANDAS(read) "in Python, read it with " read " and save it with to_csv()"

static const hem_source_format stata = {"a Stata file", "in Stata, run `export delimited`"};
static const hem_source_format mail = {"mail", "run `hem-mail FILE -o events.csv`"};

static const struct {
    const char *start;
    size_t length;
    hem_source_format format;
} formats[] = {
    {START("PK\3\4"), {"an Excel workbook or a zip archive", "save the sheet as CSV, or unzip it"}},
    {START("\xD0\xCF\x11\xE0"), {"an Excel workbook", "save the sheet as CSV"}},
    {START("\x89HDF"), {"an HDF5 file", "name the table or the config that it came from"}},
    {START("PAR1\x15"), {"a Parquet file", FROM_PANDAS("pandas.read_parquet()")}},
    {START("ARROW1\0"), {"a Feather file", FROM_PANDAS("pandas.read_feather()")}},
    {START("\x80\4\x95"), {"a Python pickle", FROM_PANDAS("pandas.read_pickle()")}},
    {START("\x80\5\x95"), {"a Python pickle", FROM_PANDAS("pandas.read_pickle()")}},
    {START("\x93NUMPY"), {"a NumPy array", "in Python, save it with numpy.savetxt()"}},
    {START("RDX2\n"), {"an RData file", FROM_R("load()")}},
    {START("RDX3\n"), {"an RData file", FROM_R("load()")}},
    {START("RDA2\nA\n"), {"an RData file", FROM_R("load()")}},
    {START("RDA3\nA\n"), {"an RData file", FROM_R("load()")}},
    {START("X\n\0\0\0"), {"an RDS file", FROM_R("readRDS()")}},
    {START("$FL2"), {"an SPSS file", "in SPSS, save it as CSV"}},
    {START("$FL3"), {"an SPSS file", "in SPSS, save it as CSV"}},
    {START("\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA\x81\x60"), {"a SAS file", "in SAS, run PROC EXPORT"}},
    {START("MATLAB 5.0 MAT"), {"a MATLAB file", "in MATLAB, save it with writetable()"}},
    {START("SQLite format 3\0"), {"an SQLite database", "export it with `sqlite3 -header -csv`"}},
    {START("!BDN"), {"an Outlook mailbox", "run `readpst`, and then `hem-mail` on its output"}},
    {START("\xFD\x37zXZ"), {"compressed with xz", "run `unxz` on it"}},
    {START("\x28\xB5\x2F\xFD"), {"compressed with zstd", "run `unzstd` on it"}},
    {START("BZh91AY"), {"compressed with bzip2", "run `bunzip2` on it"}},
    {START("%PDF-"), {"a PDF document", "export the table from its source"}},
    {START("{\\rtf"), {"rich text", "save it as plain text"}}};

/* Before version 13, a file starts with its release, its byte order, a 1 and a 0. */
static bool is_stata(const char *bytes, size_t n)
{
    if (n < strlen("<stata_dta>"))
        return false;
    return memcmp(bytes, START("<stata_dta>")) == 0 ||
           (bytes[0] >= 102 && bytes[0] <= 115 && (bytes[1] == 1 || bytes[1] == 2) &&
            bytes[2] == 1);
}

/* Header lines that include From:, perhaps after the line that starts a message of an mbox. */
static bool is_mail(const char *bytes, size_t n)
{
    size_t n_headers = 0;
    bool has_sender = false;
    for (const char *line = bytes, *end; (end = memchr(line, '\n', n - (size_t)(line - bytes)));
         line = end + 1) {
        const char *at = line;
        while (hem_is_letter(*at) || hem_is_digit(*at) || *at == '-')
            at++;
        const bool is_header = at > line && *at == ':';
        const bool is_start = line == bytes && at == line + 4 && strncmp(line, "From ", 5) == 0;
        if (!is_header && !is_start && *line != ' ' && *line != '\t')
            break;
        n_headers += is_header;
        has_sender |= is_header && strncasecmp(line, "From:", 5) == 0 &&
                      (memchr(line, '@', (size_t)(end - line)) || strncmp(bytes, "From ", 5) == 0);
    }
    return has_sender && n_headers >= 3;
}

const hem_source_format *hem_source_format_of(const char *bytes, size_t n)
{
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (n >= formats[i].length && memcmp(bytes, formats[i].start, formats[i].length) == 0)
            return &formats[i].format;
    if (is_stata(bytes, n))
        return &stata;
    return is_mail(bytes, n) ? &mail : NULL;
}

/* "01/03/2021, 10:44 - Ana: ..." or "[1.3.21, 10:44:53 AM] Ana: ...". */
static bool is_chat(const char *text)
{
    if (strncmp(text, "\u200E", 3) == 0)
        text += 3;
    const bool has_brackets = *text == '[';
    const char *date = text + has_brackets, *clock = date + strspn(date, "0123456789/.-");
    const size_t n_between = strspn(clock, ", ");
    if (clock - date < 6 || n_between == 0 || !hem_is_digit(clock[n_between]))
        return false;
    clock += n_between;
    const char *end = strstr(clock, has_brackets ? "] " : " - ");
    return end && end - clock <= 20 && end < clock + strcspn(clock, ",;\t\n") && strstr(end, ": ");
}

const hem_source_format *hem_text_format_of(const char *text)
{
    static const hem_source_format chat = {
        "a chat's text export, as WhatsApp writes it, which names no receivers",
        "make a table of time, sender and receivers, with those whom each message answers or "
        "mentions"};
    static const hem_source_format json = {
        "one JSON document, and not a record on each line",
        "write a line for each record, as `jq -c '.[]'` does for a list of them"};
    text += strspn(text, " \t\n");
    const char *second = *text ? text + 1 + strspn(text + 1, " \t\n") : text;
    if ((*text == '[' && *second == '{') || (*text == '{' && *second == '"'))
        return &json;
    return is_chat(text) ? &chat : NULL;
}
