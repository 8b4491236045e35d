#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "data/read/read.h"
#include "store/checkpoint.h"
#include "store/observed.h"
#include "store/output.h"
#include "support/unit.h"

static hem_error error;
static char folder[] = "/tmp/hem-store-XXXXXX";

static int enter_folder(void **state)
{
    (void)state;
    return !mkdtemp(folder) || chdir(folder) != 0;
}

/* It fails if a test left a file behind. */
static int leave_folder(void **state)
{
    (void)state;
    return chdir("/") != 0 || rmdir(folder) != 0;
}

static void write_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

static void assert_holds(const char *path, const char *text)
{
    char line[64] = "";
    FILE *file = fopen(path, "r");
    assert_non_null(fgets(line, sizeof line, file));
    fclose(file);
    assert_string_equal(line, text);
}

static hem_store *create(const char *path)
{
    hem_store *store;
    assert_ok(hem_store_create(&store, path, path, "test", &error));
    return store;
}

static void read_rich_log(hem_log *log)
{
    static const char *const files[][2] = {
        {"e.csv", "time,receiver,senders\n2020-01-02,a,b;c\n2020-01-02,b,a\n2020-01-05,é,c\n"},
        {"n.csv", "id,age,team,from\na,30,x,\nb,NA,y,\nc,41.5,x,\né,7,y,2020-01-03\n"},
        {"d.csv", "sender,receiver,time,friend\na,b,2020-01-01,1\nb,c,2020-01-04,2\n"},
        {"c.csv", "time,node,attribute,value\n2020-01-03,a,team,z\n2020-01-04,*,age,1\n"},
    };
    for (size_t i = 0; i < 4; i++)
        write_file(files[i][0], files[i][1]);
    hem_config *config = hem_config_new();
    assert_ok(hem_config_read_text(
        config, "[data]\nevents=e.csv\nnodes=n.csv\ndyads=d.csv\nchanges=c.csv\njoined=from\n",
        "test", &error));
    assert_ok(hem_log_read(log, config, NULL, NULL, &error));
    hem_config_free(config);
    for (size_t i = 0; i < 4; i++)
        unlink(files[i][0]);
}

static int read_back(hem_log *log)
{
    hem_store *store;
    assert_ok(hem_store_open(&store, "log.h5", "test", &error));
    return hem_store_close(store, hem_observed_read(store, log, &error), &error);
}

TEST(a_log_comes_back_whole_or_not_at_all)
{
    hem_log log, copy;
    read_rich_log(&log);
    hem_store *store = create("log.h5");
    assert_ok(hem_store_close(store, hem_observed_write(store, &log, &error), &error));
    assert_ok(read_back(&copy));
    assert_string_equal(hem_log_fingerprint(&copy).text, hem_log_fingerprint(&log).text);
    assert_true(copy.direction == HEM_FROM_SENDERS && copy.has_calendar);
    assert_memory_equal(copy.events.steps.at, log.events.steps.at, 2 * sizeof(hem_step));
    assert_int_equal(copy.population.n_changes, 2);
    assert_int_equal(copy.population.n_dyad_changes, 2);
    const int32_t age = hem_attribute_find(log.population.attributes, 2, "age");
    assert_string_equal(copy.population.attributes[age].first_missing,
                        log.population.attributes[age].first_missing);
    assert_null(copy.population.attributes[age].first_text);
    hem_log_free(&copy);

    const int32_t wrong_leaders[] = {2, -1, 4};
    for (size_t i = 0; i < 3; i++) {
        assert_ok(hem_store_update(&store, "log.h5", false, &error));
        hem_store_write(store, "/observed_data/leader", hem_range(0, 1), HEM_INT32, 1,
                        &wrong_leaders[i]);
        assert_ok(hem_store_close(store, HEM_OK, &error));
        assert_int_equal(read_back(&copy), HEM_BAD_INPUT);
        hem_log_free(&copy);
    }
    hem_log_free(&log);
    unlink("log.h5");
}

TEST(a_torn_slot_gives_way_to_the_other)
{
    hem_arena arena = {0};
    hem_store *store = create("slots.h5");
    hem_store_dimension(store, "/run/unit", 2);
    hem_fields fields = {0};
    hem_fields_add(&fields, "value", 8);
    hem_checkpoint_define(store, &fields);
    hem_checkpoint *checkpoint = hem_checkpoint_new(&arena, 8);
    for (uint64_t done = 10; done <= 30; done += 10) {
        checkpoint->done = done;
        hem_checkpoint_save(store, 1, checkpoint, 8);
    }
    hem_checkpoint_load(store, 0, checkpoint, 8);
    assert_int_equal(checkpoint->done, 0);

    const uint64_t survivors[] = {30, 20, 0};
    for (size_t torn = 0; torn < 3; torn++) {
        hem_checkpoint_load(store, 1, checkpoint, 8);
        assert_int_equal(checkpoint->done, survivors[torn]);
        const hem_slab last_byte = {
            3, {1, checkpoint->sequence % 2, sizeof *checkpoint + 7}, {1, 1, 1}};
        hem_store_write(store, HEM_CHECKPOINTS, last_byte, HEM_BYTE, 1, "x");
    }
    assert_ok(hem_store_close(store, HEM_OK, &error));
    hem_arena_free(&arena);
    unlink("slots.h5");
}

static hem_store *create_matrix(const char *path, size_t n_rows, size_t width, const double *values)
{
    hem_store *store = create(path);
    hem_store_dimension(store, "/a/b/row", n_rows);
    hem_store_dimension(store, "/a/b/column", width);
    hem_store_variable(store, "/a/b/x", HEM_REAL, "row column", values);
    return store;
}

TEST(a_copy_larger_than_its_buffer_lands_in_place)
{
    const size_t width = 600001;
    hem_arena arena = {0};
    double *values = hem_new(&arena, 2 * width, double);
    for (size_t i = 0; i < 2 * width; i++)
        values[i] = (double)i;
    hem_store *from = create_matrix("from.h5", 2, width, values);
    hem_store *to = create_matrix("to.h5", 3, width + 1, NULL);
    hem_store_copy(from, to, "/a/b/x", HEM_WHOLE, 1);
    const double *copied = hem_store_load(to, "/a/b/x", HEM_REAL, 3 * (width + 1), &arena);
    assert_ok(hem_store_close(from, hem_store_close(to, HEM_OK, &error), &error));
    for (size_t row = 0; row < 2; row++) {
        const double *line = copied + (row + 1) * (width + 1);
        assert_true(isnan(line[-1]) && isnan(line[width]));
        assert_memory_equal(line, values + row * width, width * sizeof(double));
    }
    hem_arena_free(&arena);
    unlink("from.h5");
    unlink("to.h5");
}

TEST(a_text_output_replaces_a_file_only_when_it_is_whole)
{
    write_file("out.csv", "old");
    assert_int_equal(symlink("out.csv", "link.csv"), 0);
    hem_output output = {0};
    assert_int_equal(hem_output_claim(&output, "out.csv", false, NULL, &error), HEM_BAD_INPUT);
    hem_output_release(&output);

    const int outcomes[] = {HEM_BAD_INPUT, HEM_OK};
    for (size_t i = 0; i < 2; i++) {
        FILE *stream;
        assert_ok(hem_output_claim(&output, "link.csv", true, NULL, &error));
        assert_ok(hem_output_open_text(&output, &stream, &error));
        fputs("new", stream);
        assert_int_equal(hem_output_commit_text(&output, stream, outcomes[i], &error), outcomes[i]);
        hem_output_release(&output);
        assert_holds("out.csv", outcomes[i] == HEM_OK ? "new" : "old");
    }
    unlink("out.csv");
    unlink("link.csv");
}

TEST(a_retracted_output_gives_back_the_old_file)
{
    write_file("out.h5", "old");
    hem_output output = {0};
    assert_ok(hem_output_claim(&output, "out.h5", true, NULL, &error));
    write_file(output.temporary, "new");
    assert_ok(hem_output_publish(&output, true, &error));
    assert_holds("out.h5", "new");
    hem_output_retract(&output);
    hem_output_release(&output);
    assert_holds("out.h5", "old");
    unlink("out.h5");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_log_comes_back_whole_or_not_at_all),
        cmocka_unit_test(a_torn_slot_gives_way_to_the_other),
        cmocka_unit_test(a_copy_larger_than_its_buffer_lands_in_place),
        cmocka_unit_test(a_text_output_replaces_a_file_only_when_it_is_whole),
        cmocka_unit_test(a_retracted_output_gives_back_the_old_file),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
