#include "run/scenario.h"

#include <stdio.h>

#include "data/text/bounds.h"
#include "data/time/stamp.h"

int hem_scenario_complete(hem_log *log, const hem_config *config, const char *section,
                          hem_error *error)
{
    static const char *const directions[] = {"receivers", "senders", NULL};
    char key[32];
    snprintf(key, sizeof key, "%s.direction", section);
    if (hem_config_is_set(config, key) ||
        (log->events.steps.n == 0 && !hem_config_is_set(config, "data.direction"))) {
        int direction;
        HEM_TRY(hem_config_choice(config, key, directions, &direction, error));
        log->direction = (hem_direction)direction;
    }
    log->has_calendar |= log->events.steps.n == 0;

    snprintf(key, sizeof key, "%s.n_nodes", section);
    if (log->population.n_nodes == 0) {
        if (!*hem_config_text(config, key))
            return hem_bad_input(error, "there are no nodes; set %s, or give a nodes file", key);
        size_t n_nodes;
        HEM_TRY(hem_config_size(config, key, 3, HEM_MOST_NODES, &n_nodes, error));
        return hem_population_numbered(&log->population, n_nodes, error);
    }
    if (log->population.n_nodes < 3)
        return hem_config_reject(config, "data.nodes", error,
                                 "it has fewer than three nodes, and the model needs three");
    return HEM_OK;
}

int hem_scenario_start(const hem_model *model, const hem_config *config, double *time,
                       hem_error *error)
{
    const hem_events *events = &model->log->events;
    if (events->steps.n > 0 && !hem_config_is_set(config, "simulate.start")) {
        *time = events->steps.at[0].time;
        return HEM_OK;
    }
    if (hem_time_parse(hem_config_text(config, "simulate.start"), model->zone, time, error) !=
        HEM_OK)
        return hem_config_blame(config, "simulate.start", error);
    return HEM_OK;
}
