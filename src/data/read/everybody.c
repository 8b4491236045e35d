/* Events that go to everybody: all other nodes that are present at the time. */
#include "base/text.h"
#include "data/presence.h"
#include "data/read/reader.h"

#define KEY "data.everybody"

static int check_key(hem_reader *reader, const hem_event_rows *rows, hem_error *error)
{
    enum { BYTES_A_MEMBER = 10 };
    const char *id = hem_config_text(reader->config, KEY);
    int32_t name;
    if (!hem_names_look_up(&reader->ids, id, HEM_FIND, &name))
        return hem_no_memory(error);
    if (name != HEM_UNKNOWN && reader->has_nodes_file)
        return hem_config_reject(reader->config, KEY, error,
                                 "'%s' is a node of %s; remove it there", hem_show(id).text,
                                 reader->nodes.table.csv.path);
    if (hem_reader_given(reader, "data.presence") || hem_reader_given(reader, "data.members"))
        return hem_config_reject(reader->config, KEY, error,
                                 "it follows data.joined and data.left, but not data.presence or "
                                 "data.members; write out the members of those events");
    const double bytes =
        BYTES_A_MEMBER * (double)rows->to_everybody.n * (double)reader->log->population.n_nodes;
    if (reader->kept_bytes + bytes > (double)reader->memory_limit)
        return hem_config_reject(reader->config, KEY, error,
                                 "the members of %zu such events need %s of memory, but the limit "
                                 "is %s (%s); give the job more, or leave those events out",
                                 rows->to_everybody.n, hem_bytes_text(bytes).text,
                                 hem_bytes_text((double)reader->memory_limit).text,
                                 reader->memory_source);
    return HEM_OK;
}

static bool has_everybody(const hem_event_rows *rows, const hem_event_row *row)
{
    for (size_t j = 0; j < (size_t)row->n_members; j++)
        if (rows->members.at[row->first_member + j] == HEM_EVERYBODY)
            return true;
    return false;
}

/* The row's list moves to the end. Ids beside everybody stay, so that an absent one is noticed. */
static bool expand_row(const hem_reader *reader, hem_event_rows *rows, hem_event_row *row)
{
    const size_t first = rows->members.n;
    if (!hem_reserve(&rows->members, first + (size_t)row->n_members + reader->ids.shown.n))
        return false;
    int32_t *names = rows->members.at;
    for (size_t j = row->first_member; j < row->first_member + (size_t)row->n_members; j++)
        if (names[j] != HEM_EVERYBODY)
            names[rows->members.n++] = names[j];
    for (int32_t name = 0; name < (int32_t)reader->ids.shown.n; name++) {
        const int32_t node = reader->node_of_name[name];
        if (name != row->leader && node != HEM_UNKNOWN &&
            hem_is_present(&reader->log->population, node, row->time))
            names[rows->members.n++] = name;
    }
    row->first_member = first;
    row->n_members = (int32_t)(rows->members.n - first);
    return true;
}

int hem_everybody_expand(hem_reader *reader, hem_event_rows *rows, hem_error *error)
{
    const char *id = hem_reader_given(reader, KEY);
    if (!id)
        return HEM_OK;
    HEM_TRY(check_key(reader, rows, error));
    if (rows->to_everybody.n == 0)
        hem_note(reader->notes, HEM_WARNING, "%s: no row has the id '%s' of " KEY,
                 rows->file.table.csv.path, hem_show(id).text);
    for (hem_event_row *row = rows->rows.at; row < rows->rows.at + rows->rows.n; row++)
        if (has_everybody(rows, row) && !expand_row(reader, rows, row))
            return hem_no_memory(error);
    hem_file_tell(reader, &rows->file, HEM_NOTE, "rows to everybody, given all other nodes",
                  rows->to_everybody);
    return HEM_OK;
}
