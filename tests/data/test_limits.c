#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include <zlib.h>

#include "base/limit.h"
#include "data/read/reader.h"
#include "data/text/bounds.h"
#include "support/reading.h"

#define START "time,sender,receivers,note\n2012-03-01,a,b;c,"

static const input_files big = {.keys = "events = big.csv"};

/* Appends `n` copies of a character; "wb" starts the file, and a T leaves gzip out. */
static void add_run(const char *mode, const char *start, char c, size_t n)
{
    char *run = memset(malloc(n), c, n);
    gzFile file = gzopen("big.csv", mode);
    gzputs(file, start);
    assert_int_equal(gzwrite(file, run, (unsigned)n), n);
    gzclose(file);
    free(run);
}

TEST(fields_rows_and_columns_have_limits)
{
    add_run("wbT", START, 'x', HEM_MOST_FIELD_BYTES);
    assert_int_equal(read_input(big, NULL).status, HEM_OK);
    add_run("wbT", START, 'x', HEM_MOST_FIELD_BYTES + 1);
    assert_refused(big, "line 2: a field is over the limit of 16 MB");
    for (int i = 0; i < 4; i++)
        add_run(i ? "abT" : "wbT", i ? "," : START, 'x', HEM_MOST_FIELD_BYTES);
    assert_refused(big, "the row is over the limit of 64 MB");
    hem_config *config = hem_config_new();
    hem_error error;
    assert_true(hem_config_read_file(config, "big.csv", &error));
    assert_contains(error.message, "the limit for a config");
    hem_config_free(config);
    add_run("wbT", START, ',', HEM_MOST_COLUMNS);
    assert_refused(big, "limit of 20000 columns");
}

TEST(gzip_may_not_explode_or_break_off)
{
    add_run("wb1", START, '\n', HEM_FREE_EXPANSION + (1 << 20));
    assert_refused(big, "expands more than 200 times");
    put_bytes("big.csv", "\x1F\x8B\x08\0\0\0\0\0\0\3\x2B\xC9", 12);
    assert_refused(big, "cut short");
}

TEST(nodes_have_a_limit)
{
    FILE *file = fopen("big.csv", "w");
    fputs("id\n", file);
    for (int i = 0; i <= HEM_MOST_NODES; i++)
        fprintf(file, "%d\n", i);
    fclose(file);
    assert_refused((input_files){.keys = "nodes = big.csv"}, "'1000000' is past the limit");
}

TEST(lines_and_memory_have_limits)
{
    put_text("big.csv", START);
    hem_file file = {0};
    hem_error error;
    assert_ok(hem_table_open(&file.table, "big.csv", NULL, &error));
    const hem_reader reader = {.memory_limit = 1000000000, .memory_source = "ulimit -v"};
    assert_ok(hem_file_budget(&reader, &file, 700000000, 0, &error));
    assert_int_equal(hem_file_budget(&reader, &file, 100000000, 0, &error), HEM_BAD_INPUT);
    assert_contains(error.message, "about 1.05 GB");
    file.table.csv.next_line = HEM_MOST_LINES + 1;
    assert_int_equal(hem_csv_next(&file.table.csv, &error), HEM_BAD_INPUT);
    assert_contains(error.message, "limit of 2000000000 lines");
    hem_file_close(&file);
}

TEST(a_cgroup_is_bound_by_its_ancestors)
{
    assert_false(mkdir("job", 0700) || mkdir("job/task", 0700) || mkdir("memory", 0700));
    put_text("job/task/memory.max", "max\n");
    put_text("job/memory.max", "5000\n");
    put_text("memory/memory.limit_in_bytes", "7000\n");
    put_text("v2", "0::/job/task\n");
    put_text("v1", "3:cpu:/job\n4:memory:/elsewhere\n");
    assert_int_equal(hem_cgroup_limit("v2", "."), 5000);
    assert_int_equal(hem_cgroup_limit("v1", "."), 7000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fields_rows_and_columns_have_limits),
        cmocka_unit_test(gzip_may_not_explode_or_break_off),
        cmocka_unit_test(nodes_have_a_limit),
        cmocka_unit_test(lines_and_memory_have_limits),
        cmocka_unit_test(a_cgroup_is_bound_by_its_ancestors),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
