/* The input is a config file, and also one value. Either must survive being written out and read.
 */
#include "config/config.h"
#include "config/keys.h"
#include "fuzz/fuzz.h"

static void read_as_each_type(const hem_config *config, const char *key, hem_arena *arena)
{
    hem_error error;
    uint64_t whole;
    double number, *numbers;
    bool flag;
    size_t n;
    const int statuses[] = {hem_config_unsigned(config, key, 0, UINT64_MAX, &whole, &error),
                            hem_config_number(config, key, &number, &error),
                            hem_config_flag(config, key, &flag, &error),
                            hem_config_duration(config, key, &number, &error),
                            hem_config_numbers(config, key, arena, &n, &numbers, &error)};
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++)
        REQUIRE_VERDICT(statuses[i], error);
}

static void check_round_trip(const hem_config *config)
{
    hem_arena arena = {0};
    hem_error error;
    hem_config *again = hem_config_new();
    REQUIRE(hem_config_read_text(again, hem_config_resolved(config, &arena), "resolved", &error) ==
            HEM_OK);
    for (size_t i = 0; i < hem_n_keys; i++) {
        const char *key = hem_keys[i].name;
        if (!hem_config_is_set(config, key))
            continue;
        REQUIRE(strcmp(hem_config_text(config, key), hem_config_text(again, key)) == 0);
        read_as_each_type(config, key, &arena);
    }
    hem_config_free(again);
    hem_arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const memory_file file = memory_file_of(data, size);
    char *text = strndup((const char *)data, size);
    hem_config *config = hem_config_new();
    hem_error error;
    const int status = hem_config_read_file(config, file.path, &error);
    REQUIRE_VERDICT(status, error);
    REQUIRE(hem_config_set(config, "data.events", text, &error) == HEM_OK);
    if (status == HEM_OK)
        check_round_trip(config);
    hem_config_free(config);
    free(text);
    close(file.descriptor);
    return 0;
}
