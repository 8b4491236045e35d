/* Warnings of a log whose shape suggests that it is not what the model takes it for. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/rowset.h"
#include "data/read/events.h"
#include "data/text/spelling.h"

/* A shorter log may have any shape by chance. */
enum { FEWEST_EVENTS = 12 };

typedef struct {
    const hem_reader *reader;
    const hem_events *events;
    const hem_population *population;
    const char *path;
} checked_log;

static const int32_t *members_of(const checked_log *c, size_t event)
{
    return c->events->members.at + c->events->events.at[event].first_member;
}

/* Sides. */

enum { LEADS = 1, IS_MEMBER = 2 };

static bool has_two_sides(const checked_log *c, uint8_t *sides)
{
    for (size_t e = 0; e < c->events->events.n; e++)
        sides[c->events->events.at[e].leader] = LEADS;
    for (size_t j = 0; j < c->events->members.n; j++)
        if ((sides[c->events->members.at[j]] |= IS_MEMBER) & LEADS)
            return false;
    return true;
}

/* Looks among the first nodes of each side for two spellings of one id. */
static bool find_spellings(const checked_log *c, const uint8_t *sides, const char *pair[2])
{
    enum { MOST_TRIED = 500 };
    const char *ids[2][MOST_TRIED];
    size_t n[2] = {0, 0};
    for (size_t node = 0; node < c->population->n_nodes; node++) {
        const size_t side = sides[node] == IS_MEMBER;
        if (sides[node] && n[side] < MOST_TRIED)
            ids[side][n[side]++] = c->population->ids[node];
    }
    for (size_t i = 0; i < n[0]; i++) {
        for (size_t j = 0; j < n[1]; j++) {
            pair[0] = ids[0][i];
            pair[1] = ids[1][j];
            if (hem_id_holds(pair[0], pair[1]) || hem_id_holds(pair[1], pair[0]))
                return true;
        }
    }
    return false;
}

static void warn_of_sides(const checked_log *c, const hem_event_rows *rows, const uint8_t *sides)
{
    const hem_table *table = &rows->file.table;
    const char *pair[2];
    if (find_spellings(c, sides, pair))
        hem_note(c->reader->notes, HEM_WARNING,
                 "%s: no sender is ever a receiver, and the two columns seem to spell ids "
                 "differently, as in '%s' and '%s'; write each id in one way throughout",
                 c->path, hem_show(pair[0]).text, hem_show(pair[1]).text);
    else
        hem_note(c->reader->notes, HEM_WARNING,
                 "%s: no sender is ever a receiver, yet the model lets every node be both; check "
                 "that '%s' and '%s' are the right columns (data.sender_column, "
                 "data.receiver_column) and name people in the same way, or if there are two kinds "
                 "of node, list their kinds in data.nodes and set data.leaders and data.members",
                 c->path, hem_show(table->names[table->columns[HEM_SENDER_ROLE]]).text,
                 hem_show(table->names[table->columns[HEM_RECEIVER_ROLE]]).text);
}

/* Direction. */

static int compare_pairs(const void *first, const void *second)
{
    const uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

typedef HEM_VECTOR(uint64_t) pair_list;

/* Each pair of a leader and a member: the smaller node, the larger, and a last bit for the way. */
static bool list_pairs(const checked_log *c, const hem_step *step, pair_list *pairs)
{
    pairs->n = 0;
    for (size_t e = step->first_event; e < step->first_event + step->n_events; e++) {
        const uint64_t a = (uint64_t)c->events->events.at[e].leader;
        for (int32_t j = 0; j < c->events->events.at[e].n_members; j++) {
            const uint64_t b = (uint64_t)members_of(c, e)[j];
            if (!hem_push(pairs, a < b ? a << 32 | b << 1 : b << 32 | a << 1 | 1))
                return false;
        }
    }
    if (pairs->n > 1)
        qsort(pairs->at, pairs->n, sizeof *pairs->at, compare_pairs);
    return true;
}

static size_t count_unmirrored(const pair_list *pairs)
{
    size_t n = 0;
    for (size_t i = 0, end = 0; i < pairs->n; i = end) {
        long excess = 0;
        for (; end < pairs->n && pairs->at[end] >> 1 == pairs->at[i] >> 1; end++)
            excess += pairs->at[end] & 1 ? 1 : -1;
        n += (size_t)labs(excess);
    }
    return n;
}

/* Finds events that nearly all come in both directions. False when memory runs out. */
static bool find_mirrors(const checked_log *c, bool *is_mirrored)
{
    const size_t most_unmirrored = c->events->members.n / 20;
    pair_list pairs = {0};
    size_t n = 0;
    bool ok = true;
    for (size_t m = 0; m < c->events->steps.n && n <= most_unmirrored && ok; m++) {
        ok = list_pairs(c, c->events->steps.at + m, &pairs);
        n += count_unmirrored(&pairs);
    }
    free(pairs.at);
    *is_mirrored = n <= most_unmirrored;
    return ok;
}

typedef struct {
    size_t n_pairs, n_uses; /* both 0 if a pair goes both ways */
    bool is_sorted;         /* by id, in the natural order or by bytes, up or down */
} one_way_pairs;

/* Looks at no more than the first million uses of a pair. False when memory runs out. */
static bool find_one_way_pairs(const checked_log *c, one_way_pairs *found)
{
    enum { MOST_USES = 1000000 };
    char *const *ids = c->population->ids;
    hem_rowset pairs = {.width = 2};
    HEM_VECTOR(int32_t) leaders = {0};
    size_t n_uses = 0, n_up = 0, n_bytes_up = 0;
    bool ok = true, is_one_way = true;
    for (size_t e = 0; e < c->events->events.n && n_uses < MOST_USES && is_one_way && ok; e++) {
        const int32_t a = c->events->events.at[e].leader;
        for (int32_t j = 0; j < c->events->events.at[e].n_members && is_one_way && ok; j++) {
            const int32_t b = members_of(c, e)[j];
            uint32_t pair;
            ok = hem_rowset_add(&pairs, (double[]){fmin(a, b), fmax(a, b)}, &pair) &&
                 (pair < leaders.n || hem_push(&leaders, a));
            is_one_way = ok && leaders.at[pair] == a;
            n_uses++;
            n_up += a < b;
            n_bytes_up += strcmp(ids[a], ids[b]) < 0;
        }
    }
    const bool is_sorted = n_up == 0 || n_up == n_uses || n_bytes_up == 0 || n_bytes_up == n_uses;
    *found = is_one_way ? (one_way_pairs){pairs.n, n_uses, is_sorted} : (one_way_pairs){0};
    hem_rowset_free(&pairs);
    free(leaders.at);
    return ok;
}

static int check_direction(const checked_log *c, const hem_event_rows *rows, hem_error *error)
{
    enum { FEWEST_PAIRS = 3, FEWEST_UNSORTED_PAIRS = 8, FEWEST_REPEATS = 30 };
    bool is_mirrored;
    one_way_pairs one_way;
    if (!find_mirrors(c, &is_mirrored) || !find_one_way_pairs(c, &one_way))
        return hem_no_memory(error);
    const char *sign = NULL;
    if (is_mirrored)
        sign = "the events come with their mirror images, from receiver to sender at the same time";
    else if (one_way.is_sorted && one_way.n_pairs >= FEWEST_PAIRS)
        sign = "sender and receiver are always in the order of their ids";
    else if (one_way.n_pairs >= FEWEST_UNSORTED_PAIRS &&
             one_way.n_uses >= 2 * one_way.n_pairs + FEWEST_REPEATS)
        sign = "pairs meet again and again, but never in the other direction";
    if (sign && !rows->says_undirected)
        hem_warn_of_undirected(c->reader, c->path, sign);
    return HEM_OK;
}

void hem_warn_of_undirected(const hem_reader *reader, const char *path, const char *sign)
{
    hem_note(reader->notes, HEM_WARNING,
             "%s: %s, so the log seems undirected; hem fits directed events whatever "
             "data.direction is, so reciprocity and the effects of senders would describe how the "
             "file was written; list each contact once, with the one who began it as the sender, "
             "or else with one drawn at random",
             path, sign);
}

/* Connected components, by union-find with path halving. */

typedef struct {
    int32_t parent;
    size_t n_nodes, n_events; /* these and the times are gathered at the root */
    double joined, left;
} component;

static int32_t root_of(component *components, int32_t node)
{
    while (components[node].parent != node)
        node = components[node].parent = components[components[node].parent].parent;
    return node;
}

/* False as soon as all nodes are seen to be connected. */
static bool find_components(const checked_log *c, component *components)
{
    const int32_t n_nodes = (int32_t)c->population->n_nodes;
    for (int32_t node = 0; node < n_nodes; node++)
        components[node] = (component){.parent = node, .joined = INFINITY, .left = -INFINITY};
    int32_t n_components = n_nodes;
    for (size_t e = 0; e < c->events->events.n; e++) {
        const int32_t root = root_of(components, c->events->events.at[e].leader);
        for (int32_t j = 0; j < c->events->events.at[e].n_members; j++) {
            const int32_t other = root_of(components, members_of(c, e)[j]);
            components[other].parent = root;
            n_components -= other != root;
        }
        if (n_components == 1)
            return false;
    }
    for (size_t e = 0; e < c->events->events.n; e++)
        components[root_of(components, c->events->events.at[e].leader)].n_events++;
    for (int32_t node = 0; node < n_nodes; node++) {
        component *root = components + root_of(components, node);
        root->n_nodes++;
        root->joined = fmin(root->joined, c->population->joined[node]);
        root->left = fmax(root->left, c->population->left[node]);
    }
    return true;
}

/* Any sparse log has small components. One is reported only if it had enough events to reach the
 * others, and was present with them. */
static void warn_of_groups(const checked_log *c, const component *components)
{
    enum { EVENTS_A_NODE = 3, SMALLEST_PART = 5 };
    const component *largest = components, *end = components + c->population->n_nodes;
    for (const component *group = components; group < end; group++)
        largest = group->n_events > largest->n_events ? group : largest;
    size_t n_groups = 0, n_apart = 0;
    const component *other = NULL;
    for (const component *group = components; group < end; group++) {
        n_groups += group->n_events > 0;
        if (group != largest && group->n_events >= EVENTS_A_NODE * group->n_nodes &&
            group->n_events > 0 && group->joined < largest->left && largest->joined < group->left) {
            n_apart += group->n_events;
            other = group;
        }
    }
    if (other && SMALLEST_PART * n_apart >= c->events->events.n)
        hem_note(c->reader->notes, HEM_WARNING,
                 "%s: the nodes fall into %zu unconnected groups, such as those of '%s' and '%s'; "
                 "the model lets anyone choose anyone, so if the groups cannot reach each other it "
                 "will find repetition and closure that are not there; fit each group alone, with "
                 "its nodes in data.nodes and data.unknown_nodes = drop",
                 c->path, n_groups, hem_show(c->population->ids[largest - components]).text,
                 hem_show(c->population->ids[other - components]).text);
}

int hem_doubt_shape(hem_reader *reader, const hem_event_rows *rows, hem_error *error)
{
    const checked_log c = {reader, &reader->log->events, &reader->log->population,
                           rows->file.table.csv.path};
    if (c.events->events.n < FEWEST_EVENTS)
        return HEM_OK;
    uint8_t *sides = hem_new(&reader->scratch, c.population->n_nodes, uint8_t);
    component *components = hem_new(&reader->scratch, c.population->n_nodes, component);
    if (reader->scratch.failed)
        return hem_no_memory(error);
    if (!has_two_sides(&c, sides))
        HEM_TRY(check_direction(&c, rows, error));
    else if (!c.population->may_lead && !c.population->may_be_member)
        warn_of_sides(&c, rows, sides);
    if (find_components(&c, components))
        warn_of_groups(&c, components);
    return HEM_OK;
}
