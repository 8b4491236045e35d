/* Random logs, written in random forms with libc's own calendar, are read back as they were. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "support/reading.h"

enum { N_NODES = 6, MOST_EVENTS = 3000, START = 1331640000 /* 13 March 2012 */ };

/* In natural order. */
static const char *const ids[N_NODES][2] = {{"007", "007"}, {"7", " 7 "},     {"e2", "E2"},
                                            {"e10", "E10"}, {"josé", "JOSÉ"}, {"zoë b", "Zoë B"}};

typedef struct {
    time_t time;
    int leader;
    unsigned members;
} event;

typedef struct {
    const char *line_end, *date_format;
    char separator, list_separator;
    bool is_pairs;
} form;

static unsigned below(uint64_t *seed, size_t n)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)((*seed >> 33) % n);
}

#define PICK(seed, list) (list)[below(seed, sizeof(list) / sizeof *(list))]

static void write_row(FILE *stream, const form *f, event e, uint64_t *seed)
{
    struct tm parts;
    char date[64];
    strftime(date, sizeof date, f->date_format, gmtime_r(&e.time, &parts));
    fputc('"', stream);
    for (int j = N_NODES; j-- > 0;)
        if (e.members >> j & 1)
            fprintf(stream, "%s%c", PICK(seed, ids[j]), f->list_separator);
    fprintf(stream, "\"%c\"%s\"%c%s%s", f->separator, date, f->separator, PICK(seed, ids[e.leader]),
            f->line_end);
}

static void write_log(const event *events, size_t n, uint64_t *seed)
{
    static const char *const ends[] = {"\n", "\r\n", "\r", "\n\n"};
    static const char *const dates[] = {
        "%F %T",       "%FT%TZ", "%d/%m/%Y %T", "%m/%d/%Y %I:%M:%S %p", "%a, %d %b %Y %T +0000",
        "%B %e, %Y %T"};
    static const char *const encodings[] = {"UTF-8", "UTF-16", "UTF-16BE", "WINDOWS-1252"};
    form f = {.line_end = PICK(seed, ends)};
    f.date_format = PICK(seed, dates);
    f.separator = ",;\t"[below(seed, 3)];
    f.list_separator = ",;|"[below(seed, 3)];
    f.is_pairs = below(seed, 2);
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    fprintf(stream, "%s%sTo%cDate%cFrom%s", below(seed, 2) ? "Mail, by date" : "", f.line_end,
            f.separator, f.separator, f.line_end);
    for (size_t i = 0, first = below(seed, n); i < n; i++) {
        const event e = events[(first + 7919 * i) % n]; /* a prime, so each comes once */
        for (int j = 0; j < N_NODES && f.is_pairs; j++)
            if (e.members >> j & 1)
                write_row(stream, &f, (event){e.time, e.leader, 1U << j}, seed);
        if (!f.is_pairs)
            write_row(stream, &f, e, seed);
    }
    fclose(stream);
    const char *encoding = PICK(seed, encodings);
    put_encoded("random.csv", text, encoding, (int)below(seed, 2));
    free(text);
}

static void assert_events(const hem_events *read, const event *events, size_t n)
{
    assert_int_equal(read->events.n, n);
    for (size_t i = 0; i < n; i++) {
        const hem_event *e = &read->events.at[i];
        unsigned members = 0;
        for (size_t j = 0; j < (size_t)e->n_members; j++)
            members |= 1U << read->members.at[e->first_member + j];
        assert_true(e->leader == events[i].leader && members == events[i].members);
        assert_true(read->steps.at[i].time == (double)events[i].time * HEM_SECOND);
    }
}

TEST(random_logs_are_read_back)
{
    static event events[MOST_EVENTS] = {{START, 0, (1U << N_NODES) - 2}};
    for (uint64_t trial = 0; trial < 300; trial++) {
        uint64_t seed = trial;
        const size_t n = trial % 15 ? 1 + below(&seed, 40) : MOST_EVENTS;
        for (size_t i = 1; i < n; i++) {
            const int leader = (int)below(&seed, N_NODES);
            const unsigned members = below(&seed, 1U << N_NODES) | 1U << (leader + 1) % N_NODES;
            events[i] = (event){events[i - 1].time + 1 + below(&seed, 200000), leader,
                                members & ~(1U << leader)};
        }
        write_log(events, n, &seed);
        hem_log log;
        const read_outcome outcome = read_input((input_files){.keys = "events = random.csv"}, &log);
        if (outcome.status != HEM_OK)
            fail_msg("seed %d: %s", (int)trial, outcome.said);
        assert_events(&log.events, events, n);
        hem_log_free(&log);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_logs_are_read_back),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
