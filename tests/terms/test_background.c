/* A history that lets time pass over a background, and then goes back. */
#include <stdio.h>
#include <string.h>

#include "support/reading.h"
#include "terms/bind.h"
#include "terms/grammar.h"
#include "terms/history.h"

enum { N_NODES = 4, N_EVENTS = 120, N_TERMS = 3 };

static void read_log(hem_log *log)
{
    char text[N_EVENTS * 32] = "time,sender,receiver,type,weight\n";
    for (int i = 0; i < N_EVENTS; i++) {
        const size_t used = strlen(text);
        snprintf(text + used, sizeof text - used, "%d,n%d,n%d,%s,0.%d\n", 2 * i / 3, i % N_NODES,
                 (i + 1 + i % 3) % N_NODES, i % 7 < 2 ? "call" : "sms", 1 + i % 9);
    }
    const input_files files = {
        text, .keys = "time_unit=hours\ntype_column=type\nweight_column=weight\ntypes=call"};
    assert_int_equal(read_input(files, log).status, HEM_OK);
}

static void assert_same_rows(hem_history *one, hem_history *other)
{
    hem_error error;
    for (int32_t node = 0; node < N_NODES; node++) {
        double rows[2][N_TERMS];
        assert_ok(hem_history_node_row(one, node, rows[0], &error));
        assert_ok(hem_history_node_row(other, node, rows[1], &error));
        assert_memory_equal(rows[0], rows[1], sizeof *rows);
    }
}

TEST(a_history_that_went_ahead_is_like_a_fresh_one)
{
    static const char *const names[N_TERMS] = {"outdegree(weighted, window=3h)",
                                               "indegree(type=sms, distinct, window=2h)",
                                               "indegree(weighted, window=all)"};
    hem_error error;
    hem_log log;
    read_log(&log);
    hem_terms terms = {.part = HEM_TIMING, .window = HEM_DAY, .continuous = true};
    for (size_t i = 0; i < N_TERMS; i++)
        assert_ok(hem_terms_parse(&terms, names[i], &error));
    assert_ok(hem_terms_bind(&terms, &log, &(size_t){0}, &error));
    const hem_history_setting setting = {&terms, &log.population, .events = &log.events,
                                         .background = &log.background};
    hem_history *wandering, *fresh;
    assert_ok(hem_history_new(&wandering, setting, &error));
    assert_ok(hem_history_new(&fresh, setting, &error));
    for (size_t step = 1; step < log.events.steps.n; step++) {
        hem_history_reset(fresh);
        assert_ok(hem_history_seek(fresh, step, &error));
        assert_ok(hem_history_seek(wandering, step, &error));
        assert_same_rows(wandering, fresh);
        const double ahead = log.events.steps.at[step].time + (double)(step % 8) * HEM_HOUR;
        assert_ok(hem_history_advance_to(wandering, ahead, &(double){0}, &error));
    }
    hem_history_free(wandering);
    hem_history_free(fresh);
    hem_terms_free(&terms);
    hem_log_free(&log);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_history_that_went_ahead_is_like_a_fresh_one),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
