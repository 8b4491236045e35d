/* Keys that pick nodes by an attribute, as data.leaders = kind=user does. */
#include <string.h>

#include "base/text.h"
#include "data/read/reader.h"

int hem_key_attribute(const hem_reader *reader, const char *key, const char *name,
                      int32_t *attribute, hem_error *error)
{
    const hem_population *population = &reader->log->population;
    if (population->n_attributes == 0)
        return hem_config_reject(reader->config, key, error,
                                 "the nodes have no attributes; set data.nodes to a file that has "
                                 "a column '%s'",
                                 hem_show(name).text);
    *attribute = hem_attribute_find(population->attributes, population->n_attributes, name);
    if (*attribute < 0) {
        hem_nearest nearest = {.word = name};
        for (size_t a = 0; a < population->n_attributes; a++)
            hem_nearest_offer(&nearest, population->attributes[a].name);
        return hem_config_reject(reader->config, key, error,
                                 "the nodes have no attribute '%s'; did you mean %s?",
                                 hem_show(name).text, hem_show(nearest.name).text);
    }
    const hem_attribute *found = population->attributes + *attribute;
    if (found->first_missing)
        return hem_config_reject(reader->config, key, error, "%s has no value of %s; fill it in",
                                 found->first_missing, hem_show(found->name).text);
    return HEM_OK;
}

int hem_key_truths(const hem_reader *reader, const char *key, int32_t attribute, bool *is_true,
                   hem_error *error)
{
    const hem_attribute *found = reader->log->population.attributes + attribute;
    for (size_t i = 0; i < found->n_levels; i++) {
        is_true[i] = found->numbers[i] == 1 || hem_header_is(found->levels[i], "true t yes y");
        if (!is_true[i] && found->numbers[i] != 0 &&
            !hem_header_is(found->levels[i], "false f no n"))
            return hem_config_reject(
                reader->config, key, error,
                "%s has the value '%s', which is neither true nor false; write TRUE and FALSE, "
                "or 1 and 0%s",
                hem_show(found->name).text, hem_show(found->levels[i]).text,
                strcmp(key, "data.presence") == 0 ? "" : ", or name a level, as in kind=user");
    }
    return HEM_OK;
}

char *hem_key_unquoted(char *text)
{
    text = hem_trimmed(text);
    const size_t n = strlen(text);
    if (n < 2 || text[0] != '"' || text[n - 1] != '"')
        return text;
    text[n - 1] = '\0';
    return text + 1;
}

static int check_fixed(const hem_reader *reader, const char *key, int32_t attribute,
                       const bool *is_chosen, hem_error *error)
{
    const hem_population *population = &reader->log->population;
    const size_t n = population->n_nodes;
    const int32_t *levels = population->levels + (size_t)attribute * n;
    for (size_t i = 0; i < population->n_changes; i++) {
        const hem_node_change *change = population->changes + i;
        const bool is_all = change->node == HEM_ALL_NODES;
        const size_t first = is_all ? 0 : (size_t)change->node, end = is_all ? n : first + 1;
        for (size_t node = first; change->attribute == attribute && node < end; node++)
            if (is_chosen[change->level] != is_chosen[levels[node]])
                return hem_config_reject(
                    reader->config, key, error,
                    "the %s of '%s' changes at %s, but a node keeps its kind; use an attribute "
                    "that does not change, and data.presence for nodes that come and go",
                    hem_show(population->attributes[attribute].name).text,
                    hem_show(population->ids[node]).text,
                    hem_reader_time_text(reader, change->time).text);
    }
    return HEM_OK;
}

/* An item is "attribute=level", or a true-or-false attribute alone. */
static int allow_item(hem_reader *reader, const char *key, char *item, bool *allowed,
                      hem_error *error)
{
    const hem_population *population = &reader->log->population;
    char *level_name = strchr(item, '=');
    if (level_name)
        *level_name++ = '\0';
    int32_t attribute;
    const int status = hem_key_attribute(reader, key, hem_key_unquoted(item), &attribute, error);
    if (status != HEM_OK && !level_name && population->n_attributes > 0 && attribute < 0)
        return hem_config_reject(reader->config, key, error,
                                 "'%s' is no attribute of the nodes; name an attribute and its "
                                 "level, as in kind=user, or kind=user, kind=bot",
                                 hem_show(item).text);
    HEM_TRY(status);
    const hem_attribute *found = population->attributes + attribute;
    bool *is_chosen = hem_new(&reader->scratch, found->n_levels, bool);
    if (!is_chosen)
        return hem_no_memory(error);
    if (level_name) {
        level_name = hem_key_unquoted(level_name);
        const int32_t level = hem_level_find(found, level_name);
        if (level < 0)
            return hem_config_reject(reader->config, key, error,
                                     "%s is never '%s'; use one of its levels: %s",
                                     hem_show(found->name).text, hem_show(level_name).text,
                                     hem_level_list(found, NULL).text);
        is_chosen[level] = true;
    } else {
        HEM_TRY(hem_key_truths(reader, key, attribute, is_chosen, error));
    }
    const int32_t *levels = population->levels + (size_t)attribute * population->n_nodes;
    for (size_t node = 0; node < population->n_nodes; node++)
        allowed[node] |= is_chosen[levels[node]];
    return check_fixed(reader, key, attribute, is_chosen, error);
}

static int read_kind(hem_reader *reader, const char *key, const char *label, size_t fewest,
                     bool **result, hem_error *error)
{
    hem_population *population = &reader->log->population;
    if (!hem_reader_given(reader, key))
        return HEM_OK;
    hem_list list;
    HEM_TRY(hem_config_list(reader->config, key, &reader->scratch, &list, error));
    bool *allowed = hem_new(&population->arena, population->n_nodes, bool);
    if (!allowed)
        return hem_no_memory(error);
    for (size_t i = 0; i < list.n; i++)
        HEM_TRY(allow_item(reader, key, list.items[i], allowed, error));
    size_t n = 0;
    for (size_t node = 0; node < population->n_nodes; node++)
        n += allowed[node];
    if (n < fewest)
        return hem_config_reject(reader->config, key, error,
                                 "it picks %zu of the nodes, and the model needs %zu at least; "
                                 "name more kinds, or remove this key",
                                 n, fewest);
    hem_file_fact(reader, &(hem_file){.kind = "nodes"}, label, "%zu of %zu", n,
                  population->n_nodes);
    *result = n < population->n_nodes ? allowed : NULL;
    return HEM_OK;
}

int hem_kinds_read(hem_reader *reader, hem_error *error)
{
    hem_population *population = &reader->log->population;
    HEM_TRY(read_kind(reader, "data.leaders", "as leaders", 1, &population->may_lead, error));
    return read_kind(reader, "data.members", "as members", 2, &population->may_be_member, error);
}
