/* Says where auto would suit a log better than the config that was given. */
#include <math.h>

#include "auto/auto.h"
#include "base/text.h"

/* Fewer events may all have one member by chance. */
enum { TELLING_EVENTS = 200 };

static double longest_memory(const hem_model *model)
{
    double longest = 0;
    for (const hem_terms *terms = model->terms; terms < model->terms + model->n_parts; terms++)
        for (const hem_atom *atom = terms->atoms.at; atom < terms->atoms.at + terms->atoms.n;
             atom++)
            longest = fmax(longest, isfinite(atom->memory.window) ? atom->memory.window
                                                                  : atom->memory.half_life);
    return longest;
}

void hem_auto_advise(const hem_model *model, const hem_config *config, const hem_notes *notes)
{
    const hem_events *events = &model->log->events;
    const size_t n_events = events->events.n,
                 n_modelled = hem_span_events(hem_model_span(model, events), events);
    if (hem_config_is_auto(config) || events->steps.n < 2)
        return;
    const double span = events->steps.at[events->steps.n - 1].time - events->steps.at->time;
    if (!hem_config_is_set(config, "selection.sets") && events->members.n == n_events &&
        n_events >= TELLING_EVENTS)
        hem_note(
            notes, HEM_WARNING,
            "every event has one member, and the paper's law of sets does not suit such a log: "
            "its intercept runs to the prior's edge, and the fit is slow; use the config "
            "`auto`, or set selection.sets = size_first");
    else if (3 * n_modelled < 2 * n_events)
        hem_note(notes, HEM_NOTE,
                 "the lead-in takes %zu of the %zu events; the config `auto` would choose one that "
                 "suits this log",
                 n_events - n_modelled, n_events);
    else if (longest_memory(model) > span)
        hem_note(
            notes, HEM_NOTE,
            "some terms look back %s, and the log spans only %s; the config `auto` would choose "
            "memories that suit it",
            hem_duration_text(longest_memory(model)).text,
            hem_seconds_text(span / HEM_SECOND).text);
}
