/* Checks that every event could have happened, given who is at risk. */
#include <math.h>

#include "data/presence.h"
#include "data/read/reader.h"

static int reject_absent(const hem_reader *reader, const char *path, const hem_event_row *row,
                         int32_t node, hem_error *error)
{
    const hem_population *population = &reader->log->population;
    const hem_excerpt id = hem_show(population->ids[node]);
    const hem_time_text time = hem_reader_time_text(reader, row->time);
    const char *presence = hem_reader_given(reader, "data.presence");
    bool is_in_a_row = !reader->has_nodes_file;
    for (size_t i = 0; i < reader->node_rows.n; i++) {
        const hem_node_row *spell = reader->node_rows.at + i;
        is_in_a_row |= reader->node_of_name[spell->name] == node && spell->joined <= row->time &&
                       row->time <= spell->left;
    }
    if (presence && is_in_a_row)
        return hem_bad_line(error, path, row->line,
                            "'%s' is absent at %s, since its attribute '%s' is false then; correct "
                            "the event, or that attribute, whose changes hold from their time on",
                            id.text, time.text, hem_show(presence).text);
    const double joins = hem_spell_from(population, node, row->time).joined;
    const bool is_early = row->time < population->joined[node];
    const double bound = isfinite(joins) ? joins : population->left[node];
    return hem_bad_line(
        error, path, row->line,
        "'%s' is absent at %s, since it %s%s; correct the event, or that time in %s", id.text,
        time.text,
        is_early          ? "joined at "
        : isfinite(joins) ? "left, and came back at "
        : isfinite(bound) ? "left at "
                          : "is never present",
        isfinite(bound) ? hem_reader_time_text(reader, bound).text : "",
        reader->nodes.table.csv.path);
}

static int check_node(const hem_reader *reader, const hem_event_rows *rows,
                      const hem_event_row *row, int32_t name, hem_error *error)
{
    const hem_population *population = &reader->log->population;
    const char *path = rows->file.table.csv.path;
    const int32_t node = reader->node_of_name[name];
    const bool leads = name == row->leader;
    if (!hem_is_present(population, node, row->time))
        return reject_absent(reader, path, row, node, error);
    if (reader->is_modelled && !reader->is_modelled[rows->marks.at[row->line].type])
        return HEM_OK;
    if (hem_allows(leads ? population->may_lead : population->may_be_member, node))
        return HEM_OK;
    const char *key = leads ? "data.leaders" : "data.members";
    const bool sends = leads == (reader->log->direction == HEM_TO_RECEIVERS);
    return hem_bad_line(error, path, row->line,
                        "the %s '%s' may not %s, since %s is %s; correct the event, the node's "
                        "kind, or that key",
                        sends ? "sender" : "receiver", hem_show(population->ids[node]).text,
                        leads ? "lead" : "be a member", key,
                        hem_show(hem_config_text(reader->config, key)).text);
}

int hem_risk_check(const hem_reader *reader, const hem_event_rows *rows, hem_error *error)
{
    const hem_population *population = &reader->log->population;
    if (!population->may_lead && !population->may_be_member && !hem_has_absences(population))
        return HEM_OK;
    for (size_t i = 0; i < rows->rows.n; i++) {
        const hem_event_row *row = rows->rows.at + i;
        for (size_t j = 0; j < (size_t)row->n_members && row->leader != HEM_UNKNOWN; j++) {
            const int32_t member = rows->members.at[row->first_member + j];
            if (member == row->leader)
                continue;
            HEM_TRY(check_node(reader, rows, row, row->leader, error));
            HEM_TRY(check_node(reader, rows, row, member, error));
        }
    }
    return HEM_OK;
}
