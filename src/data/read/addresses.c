/* Ids that are a name and a mail address. */
#include <stdlib.h>
#include <string.h>

#include "data/read/events.h"

const char *hem_address_start(const char *id, size_t length)
{
    const char *open = length > 0 && id[length - 1] == '>' ? memrchr(id, '<', length) : NULL;
    return open && memchr(open, '@', (size_t)(id + length - open)) ? open : NULL;
}

static bool admit_address(hem_names *addresses, const char *id, int32_t *name)
{
    size_t length = strlen(id);
    const char *open = hem_address_start(id, length);
    char *address = open ? strndup(open + 1, (size_t)(id + length - open) - 2) : strdup(id);
    const bool ok = address && hem_names_look_up(addresses, hem_trimmed(address), HEM_ADMIT, name);
    free(address);
    return ok;
}

static void rename_rows(hem_event_rows *rows, const int32_t *names)
{
    for (size_t i = 0; i < rows->rows.n; i++)
        if (rows->rows.at[i].leader >= 0)
            rows->rows.at[i].leader = names[rows->rows.at[i].leader];
    for (size_t j = 0; j < rows->members.n; j++)
        if (rows->members.at[j] >= 0)
            rows->members.at[j] = names[rows->members.at[j]];
}

static bool has_named_address(const hem_names *ids)
{
    for (size_t name = 0; name < ids->shown.n; name++)
        if (hem_address_start(hem_names_text(ids, name), strlen(hem_names_text(ids, name))))
            return true;
    return false;
}

int hem_addresses_merge(hem_reader *reader, hem_event_rows *rows, hem_error *error)
{
    const size_t n = reader->ids.shown.n;
    if (reader->has_nodes_file || !has_named_address(&reader->ids))
        return HEM_OK;
    hem_names addresses = {0};
    int32_t *names = hem_new(&reader->scratch, n, int32_t);
    bool ok = names != NULL;
    for (size_t name = 0; name < n && ok; name++)
        ok = admit_address(&addresses, hem_names_text(&reader->ids, name), names + name);
    if (ok && (addresses.shown.n < n || rows->split_names.n > 0)) {
        hem_file_tell(reader, &rows->file, HEM_WARNING,
                      "ids merged with another of the same address (list them in data.nodes to "
                      "keep them apart)",
                      (hem_line_count){n - addresses.shown.n, 0});
        rename_rows(rows, names);
        hem_names_free(&reader->ids);
        reader->ids = addresses;
        return HEM_OK;
    }
    hem_names_free(&addresses);
    return ok ? HEM_OK : hem_no_memory(error);
}
