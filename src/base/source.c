#include "base/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include <zlib.h>

#include "base/scan.h"
#include "base/source_format.h"

enum { PIECE = 1 << 16, LONGEST_CHARACTER = 4 };

struct hem_source {
    const char *path;
    gzFile file;
    double file_size, bytes_read;
    bool at_end;

    const char *encoding; /* NULL while everything has been ASCII */
    bool is_guessed, converts;
    bool marks_bad_bytes, has_marked;
    iconv_t converter;

    size_t line;
    bool after_cr;
    size_t n_raw;
    char raw[PIECE];
    char text[LONGEST_CHARACTER * PIECE];
};

typedef struct {
    const char *bytes;
    size_t length;
    const char *name;
} signature;

static const signature byte_order_marks[] = {
    {"\xFF\xFE\0\0", 4, "UTF-32LE"}, {"\0\0\xFE\xFF", 4, "UTF-32BE"}, {"\xFF\xFE", 2, "UTF-16LE"},
    {"\xFE\xFF", 2, "UTF-16BE"},     {"\xEF\xBB\xBF", 3, "UTF-8"},    {NULL, 0, NULL}};

static const signature *find_signature(const hem_source *source, const signature *list)
{
    for (; list->name; list++)
        if (source->n_raw >= list->length && memcmp(source->raw, list->bytes, list->length) == 0)
            return list;
    return NULL;
}

static void consume(hem_source *source, size_t n)
{
    source->n_raw -= n;
    memmove(source->raw, source->raw + n, source->n_raw);
}

static int fill(hem_source *source, hem_error *error)
{
    if (source->at_end)
        return HEM_OK;
    const size_t wanted = PIECE - source->n_raw;
    const int n = gzread(source->file, source->raw + source->n_raw, (unsigned)wanted);
    int problem;
    gzerror(source->file, &problem);
    if (problem == Z_ERRNO)
        return hem_fail(error, HEM_SYSTEM_ERROR, "cannot read %s: %s", source->path,
                        strerror(errno));
    if (problem == Z_MEM_ERROR)
        return hem_no_memory(error);
    if (n < 0 || problem != Z_OK)
        return hem_bad_input(error, "%s: the gzip data are damaged or cut short; copy it again",
                             source->path);
    source->n_raw += (size_t)n;
    source->bytes_read += n;
    source->at_end = (size_t)n < wanted;

    const double stored = (double)gzoffset(source->file);
    if (source->bytes_read > HEM_FREE_EXPANSION && stored > 0 &&
        source->bytes_read > HEM_MOST_EXPANSION * stored)
        return hem_bad_input(error,
                             "%s expands more than %d times, which is the limit for gzip; if it "
                             "is the right file, decompress it first",
                             source->path, HEM_MOST_EXPANSION);
    return HEM_OK;
}

static int use_encoding(hem_source *source, const char *encoding, hem_error *error)
{
    source->encoding = encoding;
    if (hem_same_word(encoding, "UTF-8"))
        return HEM_OK;
    source->converter = iconv_open("UTF-8", encoding);
    source->converts = (intptr_t)source->converter != -1;
    if (!source->converts)
        return hem_bad_input(error,
                             "%s: this system cannot read the encoding '%s'; save the file as "
                             "UTF-8, or set data.encoding to a name from `iconv -l`",
                             source->path, hem_show(encoding).text);
    return HEM_OK;
}

/* Without a mark, UTF-16 shows in the zero byte that goes with each ASCII character. */
static const char *unmarked_utf16(const hem_source *source)
{
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < source->n_raw; i++)
        zeros[i % 2] += source->raw[i] == '\0';
    for (size_t side = 0; side < 2; side++)
        if (zeros[side] > source->n_raw / 8 && zeros[side] > 8 * zeros[1 - side])
            return side ? "UTF-16LE" : "UTF-16BE";
    return NULL;
}

static int read_start(hem_source *source, const char *encoding, hem_error *error)
{
    HEM_TRY(fill(source, error));
    const hem_source_format *format = hem_source_format_of(source->raw, source->n_raw);
    if (format)
        return hem_bad_input(error, "%s is %s, but hem needs plain text here, such as CSV; %s",
                             source->path, format->name, format->remedy);
    const signature *mark = find_signature(source, byte_order_marks);
    if (mark) {
        consume(source, mark->length);
        encoding = mark->name;
    } else if (!encoding) {
        encoding = unmarked_utf16(source);
    }
    return encoding ? use_encoding(source, encoding, error) : HEM_OK;
}

int hem_source_open(hem_source **source, const char *path, const char *encoding, hem_error *error)
{
    hem_source *opened = *source = malloc(sizeof *opened);
    if (!opened)
        return hem_no_memory(error);
    memset(opened, 0, offsetof(hem_source, raw));
    opened->path = path;
    opened->line = 1;

    struct stat about;
    if (stat(path, &about) != 0 || !(opened->file = gzopen(path, "rbe")))
        return hem_bad_input(error, "cannot open %s: %s; check the path", path, strerror(errno));
    if (S_ISDIR(about.st_mode))
        return hem_bad_input(error, "%s is a folder; name a file", path);
    opened->file_size = S_ISREG(about.st_mode) ? (double)about.st_size : 0;
    return read_start(opened, encoding, error);
}

void hem_source_close(hem_source *source)
{
    if (!source)
        return;
    if (source->file)
        gzclose(source->file);
    if (source->converts)
        iconv_close(source->converter);
    free(source);
}

/* The offset of the first accented Latin letter in UTF-8 from `start` on, or n_raw. Read as
 * Windows-1252, these pairs are "Ã©" and its like, which no text holds. */
static size_t first_utf8_letter(const hem_source *source, size_t start)
{
    const unsigned char *raw = (const unsigned char *)source->raw;
    for (size_t i = start; i + 1 < source->n_raw; i++)
        if (raw[i] == 0xC3 && (raw[i + 1] & 0xC0) == 0x80)
            return i;
    return source->n_raw;
}

/* Text in a code page hardly ever forms UTF-8's sequences, so these are UTF-8 with some damage. */
static bool is_mostly_utf8(const hem_source *source)
{
    size_t n_good = 0, n_bad = 0;
    for (size_t i = 0; i < source->n_raw; i++) {
        const size_t end = i + hem_valid_utf8(source->raw + i, source->n_raw - i);
        for (; i < end; i++)
            n_good += (unsigned char)source->raw[i] >= 0xC0;
        n_bad += end < source->n_raw;
    }
    return n_good > 2 * n_bad;
}

/* The first piece that is not ASCII decides. */
static int detect_encoding(hem_source *source, hem_error *error)
{
    size_t ascii = 0;
    while (ascii < source->n_raw && (unsigned char)source->raw[ascii] < 0x80)
        ascii++;
    const size_t valid = hem_valid_utf8(source->raw, source->n_raw);
    const bool is_valid =
        valid == source->n_raw || (!source->at_end && source->n_raw - valid < LONGEST_CHARACTER);
    if (is_valid && valid == ascii)
        return HEM_OK;
    source->is_guessed =
        !is_valid && first_utf8_letter(source, 0) == source->n_raw && !is_mostly_utf8(source);
    return use_encoding(source, source->is_guessed ? "Windows-1252" : "UTF-8", error);
}

/* Decodes from `start` up to `end` or the first byte that it cannot, and returns where that is. */
static size_t decode_run(hem_source *source, size_t start, size_t end, char **out)
{
    char *in = source->raw + start;
    size_t n_in = end - start, room = sizeof source->text - (size_t)(*out - source->text);
    if (source->converts) {
        iconv(source->converter, &in, &n_in, out, &room);
        return end - n_in;
    }
    const size_t n = hem_valid_utf8(in, n_in);
    *out = mempcpy(*out, in, n);
    return start + n;
}

/* A bad byte b becomes the private character U+10FE00 + b. */
#define MARK_START "\xF4\x8F"

static char *mark_byte(char *out, unsigned char byte)
{
    out = mempcpy(out, MARK_START, strlen(MARK_START));
    *out++ = (char)(0xB8 | byte >> 6);
    *out++ = (char)(0x80 | (byte & 0x3F));
    return out;
}

void hem_source_mark_bad_bytes(hem_source *source)
{
    source->marks_bad_bytes = true;
}

int hem_source_bad_byte(const hem_source *source, const char *text)
{
    for (; source->has_marked && (text = strstr(text, MARK_START)); text++)
        if ((text[2] & 0xFC) == 0xB8)
            return (text[2] & 3) << 6 | (text[3] & 0x3F);
    return 0;
}

/* Decodes up to the first byte that it can neither read nor mark, and returns the bytes of text. */
static size_t decode(hem_source *source)
{
    const bool marks = source->marks_bad_bytes && (!source->converts || source->is_guessed);
    char *out = source->text;
    size_t at = 0;
    for (size_t end = 0;; at++) {
        if (end <= at)
            end = source->is_guessed ? first_utf8_letter(source, at) : source->n_raw;
        at = decode_run(source, at, end, &out);
        if (!marks || source->n_raw - at < (source->at_end ? 1 : LONGEST_CHARACTER))
            break;
        out = mark_byte(out, (unsigned char)source->raw[at]);
        source->has_marked = true;
    }
    consume(source, at);
    return (size_t)(out - source->text);
}

static int unify_line_ends(hem_source *source, size_t *length, hem_error *error)
{
    size_t n = 0;
    for (size_t i = 0; i < *length; i++) {
        const char c = source->text[i];
        if (c == '\0')
            return hem_bad_input(error,
                                 "%s, line %zu: a NUL byte, so this is not text or it is damaged; "
                                 "save it again as plain text",
                                 source->path, source->line);
        if (c != '\n' || !source->after_cr) {
            source->text[n++] = (char)(c == '\r' ? '\n' : c);
            source->line += c == '\r' || c == '\n';
        }
        source->after_cr = c == '\r';
    }
    *length = n;
    return HEM_OK;
}

int hem_source_next(hem_source *source, const char **text, size_t *length, hem_error *error)
{
    *text = source->text;
    for (*length = 0; *length == 0;) {
        HEM_TRY(fill(source, error));
        const size_t before = source->n_raw;
        if (before == 0)
            break;
        if (!source->encoding)
            HEM_TRY(detect_encoding(source, error));
        *length = decode(source);
        if (source->n_raw == before)
            return hem_bad_input(
                error,
                "%s, line %zu: the byte 0x%02X does not fit the encoding of the "
                "rest, %s; save the file as UTF-8, or for a table set data.encoding",
                source->path, source->line, (unsigned char)source->raw[0],
                hem_source_encoding(source));
        HEM_TRY(unify_line_ends(source, length, error));
    }
    return HEM_OK;
}

const char *hem_source_encoding(const hem_source *source)
{
    return source->encoding ? source->encoding : "UTF-8";
}

bool hem_source_is_guessed(const hem_source *source)
{
    return source->is_guessed;
}

bool hem_source_is_compressed(const hem_source *source)
{
    return !gzdirect(source->file);
}

double hem_source_progress(const hem_source *source)
{
    const double stored = (double)gzoffset(source->file);
    return stored > 0 && stored < source->file_size ? stored / source->file_size : 1;
}
