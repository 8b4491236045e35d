#include <stdlib.h>
#include <string.h>

#include "api/handles.h"
#include "auto/auto.h"
#include "data/read/read.h"
#include "run/scenario.h"

const char *hem_version(void)
{
    return HEM_VERSION;
}

static void keep(void *context, hem_severity severity, const char *message)
{
    hem_journal *journal = context;
    const size_t room = strlen(message) + sizeof "\n";
    if (severity == HEM_WARNING && hem_reserve(&journal->text, journal->text.n + room))
        journal->text.n +=
            (size_t)snprintf(journal->text.at + journal->text.n, room, "%s\n", message);
}

const hem_notes *hem_journal_notes(hem_journal *journal)
{
    journal->notes = (hem_notes){keep, journal};
    return &journal->notes;
}

int hem_config_open(hem_config **config, const char *path, const char *const *settings,
                    hem_error *error)
{
    *config = hem_config_new();
    if (!*config)
        return hem_no_memory(error);
    if (path)
        HEM_TRY(hem_config_read(*config, path, error));
    for (; settings && *settings; settings++)
        HEM_TRY(hem_config_assign(*config, *settings, error));
    return HEM_OK;
}

int hem_data_load(hem_data **data, const char *config, const char *const *settings,
                  hem_error *error)
{
    error = HEM_ERROR_OR_SPARE(error);
    HEM_NEED(data, error);
    hem_data *made = calloc(1, sizeof *made);
    int status =
        made ? hem_config_open(&made->config, config, settings, error) : hem_no_memory(error);
    if (status == HEM_OK)
        status =
            hem_log_read(&made->log, made->config, NULL, hem_journal_notes(&made->journal), error);
    if (status == HEM_OK)
        status = hem_auto_settle(made->config, &made->log, NULL, error);
    if (status == HEM_OK && made->log.events.steps.n == 0)
        status = hem_scenario_complete(&made->log, made->config, "simulate", error);

    if (status != HEM_OK)
        hem_data_free(made);
    *data = status == HEM_OK ? made : NULL;
    return status;
}

void hem_data_free(hem_data *data)
{
    if (!data)
        return;
    hem_log_free(&data->log);
    hem_config_free(data->config);
    free(data->journal.text.at);
    free(data);
}

size_t hem_data_node_count(const hem_data *data)
{
    return data ? data->log.population.n_nodes : 0;
}

size_t hem_data_event_count(const hem_data *data)
{
    return data ? data->log.events.events.n : 0;
}

const char *hem_data_warnings(const hem_data *data)
{
    return data && data->journal.text.at ? data->journal.text.at : "";
}
