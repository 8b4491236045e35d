#include "support/reading.h"

#include <stdio.h>

static void keep_note(void *context, hem_severity severity, const char *message)
{
    (void)severity;
    read_outcome *outcome = context;
    const size_t n = strlen(outcome->said);
    snprintf(outcome->said + n, sizeof outcome->said - n, "%s\n", message);
}

static hem_config *config_of(input_files files)
{
    const char *const kinds[] = {"events", "nodes", "dyads", "changes"};
    const char *const texts[] = {files.events, files.nodes, files.dyads, files.changes};
    hem_config *config = hem_config_new();
    hem_error error;
    char text[256];
    for (size_t i = 0; i < 4; i++) {
        if (!texts[i])
            continue;
        snprintf(text, sizeof text, "%s.csv", kinds[i]);
        put_text(text, texts[i]);
        snprintf(text, sizeof text, "data.%s = %s.csv", kinds[i], kinds[i]);
        assert_ok(hem_config_read_text(config, text, "test.ini", &error));
    }
    snprintf(text, sizeof text, "[data]\n%s", files.keys ? files.keys : "");
    assert_ok(hem_config_read_text(config, text, "test.ini", &error));
    return config;
}

read_outcome read_input(input_files files, hem_log *log)
{
    read_outcome outcome = {0};
    hem_config *config = config_of(files);
    hem_log read;
    hem_reading reading;
    hem_error error;
    outcome.status =
        hem_log_read(&read, config, &reading, &(hem_notes){keep_note, &outcome}, &error);
    if (outcome.status == HEM_OK)
        outcome.fingerprint = hem_log_fingerprint(&read);
    else
        keep_note(&outcome, HEM_WARNING, error.message);
    for (size_t i = 0; i < reading.facts.n; i++)
        keep_note(&outcome, HEM_NOTE, reading.facts.at[i].value);
    if (log)
        *log = read;
    else
        hem_log_free(&read);
    hem_reading_free(&reading);
    hem_config_free(config);
    return outcome;
}

void assert_same_log(input_files clean, input_files other, const char *said)
{
    const read_outcome expected = read_input(clean, NULL), outcome = read_input(other, NULL);
    if (expected.status != HEM_OK)
        fail_msg("%s", expected.said);
    if (strcmp(expected.fingerprint.text, outcome.fingerprint.text) != 0)
        fail_msg("another log from\n%s\n%s", other.events ? other.events : "", outcome.said);
    assert_contains(outcome.said, said);
}

void assert_refused(input_files files, const char *said)
{
    const read_outcome outcome = read_input(files, NULL);
    assert_contains(outcome.said, said);
    assert_int_equal(outcome.status, HEM_BAD_INPUT);
}

void assert_said(input_files files, const char *said)
{
    const read_outcome outcome = read_input(files, NULL);
    assert_contains(outcome.said, said);
    assert_int_equal(outcome.status, HEM_OK);
}
