/* Reads rows of terms from the running history. */
#include <assert.h>
#include <math.h>

#include "data/write.h"
#include "terms/bind.h"
#include "terms/groups.h"
#include "terms/state.h"

double hem_history_node_value(const hem_history *history, size_t index, int32_t node)
{
    const hem_atom *atom = history->terms->atoms.at + index;
    const hem_tally *tally = history->tally_of[index];
    if (tally && atom->kind->source == HEM_FROM_ACTIVITY)
        return tally->total;
    if (tally && atom->distinct)
        return (double)tally->neighbours[hem_partners_of(atom->kind->count)][node].n;
    if (tally)
        return tally->counts[atom->kind->count][node];

    if (atom->kind->source == HEM_FROM_PREVIOUS_STEP) {
        const hem_role role = hem_role_in(history->setting.direction, atom->kind->then);
        return history->latest[role][node] == history->times.n;
    }
    const bool is_group = atom->kind->source == HEM_FROM_GROUP;
    if (is_group && !atom->attribute_name)
        return (double)atom->first_effect + node;
    const int32_t level =
        history->census.levels[(size_t)atom->attribute * history->n_nodes + (size_t)node];
    if (level == HEM_MISSING)
        return NAN;
    return is_group ? (double)atom->first_effect + level : atom->level_values[level];
}

static bool update_classes(hem_history *history)
{
    if (hem_classes_cluttered(&history->partition)) {
        hem_classes_clear(&history->partition);
        hem_node_set_fill(&history->changed, history->n_nodes);
    }
    for (size_t c = 0; c < history->changed.n; c++) {
        const int32_t node = history->changed.nodes[c];
        if (!hem_allows(history->census.allowed, node))
            continue;
        for (size_t i = 0; i < history->terms->atoms.n; i++)
            if (history->terms->atoms.at[i].scope == HEM_OF_CANDIDATE)
                history->signature[history->slot_of[i]] = hem_history_node_value(history, i, node);
        if (!hem_classes_place(&history->partition, node, history->signature,
                               history->census.present[node]))
            return false;
    }
    hem_node_set_clear(&history->changed);
    return true;
}

void hem_history_read_shared(hem_history *history)
{
    const hem_calendar_cells *cells = &history->setting.cells;
    hem_clock clock = {.hour = -1};
    for (size_t i = 0; i < history->terms->atoms.n; i++) {
        const hem_atom *atom = history->terms->atoms.at + i;
        const hem_source source = atom->kind->source;
        if (source == HEM_FROM_NOTHING) {
            history->atom_values[i] = 1;
        } else if (hem_reads_calendar(atom->kind)) {
            if (clock.hour < 0)
                clock = hem_zone_clock(cells->zone, hem_cells_time(cells, history->now));
            const int slot = hem_reads_hour(atom->kind) ? clock.hour : clock.weekday;
            history->atom_values[i] = source == HEM_FROM_GROUP ? (double)atom->first_effect + slot
                                                               : atom->slots >> slot & 1;
        } else if (source == HEM_FROM_SAMENESS || source == HEM_FROM_DISTANCE) {
            history->leader_values[i] = hem_history_node_value(history, i, history->leader);
        } else if (atom->scope == HEM_OF_LEADER) {
            const double scale = history->tally_of[i] ? history->tally_of[i]->scale : 1;
            history->atom_values[i] = scale * hem_history_node_value(history, i, history->leader);
        }
    }
}

/* `own` is what the group's atom reads of the candidate. */
static double pair_effect(const hem_history *history, const hem_atom *group, double own)
{
    const size_t leader = (size_t)history->leader, candidate = (size_t)own - group->first_effect;
    const bool sends = history->setting.direction == HEM_TO_RECEIVERS;
    return (double)(group->first_effect + hem_pair_level(group->kind->grouping, history->n_nodes,
                                                         sends ? leader : candidate,
                                                         sends ? candidate : leader));
}

/* Sets the others, for a class and the values of a pair, which are 0 if NULL. */
static void read_own_atoms(hem_history *history, size_t class, const double *pair)
{
    const hem_rowset *signatures = &history->partition.signatures;
    const double *signature = signatures->values.at + class * signatures->width;
    for (size_t i = 0; i < history->terms->atoms.n; i++) {
        const hem_atom *atom = history->terms->atoms.at + i;
        if (atom->scope == HEM_OF_PAIR)
            history->atom_values[i] = pair ? pair[history->slot_of[i]] : 0;
        if (atom->scope != HEM_OF_CANDIDATE)
            continue;
        const double value = signature[history->slot_of[i]];
        if (atom->kind->source == HEM_FROM_SAMENESS)
            history->atom_values[i] = value == history->leader_values[i];
        else if (atom->kind->source == HEM_FROM_DISTANCE)
            history->atom_values[i] = fabs(value - history->leader_values[i]);
        else if (atom->kind->grouping != HEM_BY_NODE)
            history->atom_values[i] = pair_effect(history, atom, value);
        else
            history->atom_values[i] =
                history->tally_of[i] ? value * history->tally_of[i]->scale : value;
    }
}

int hem_history_read_section(const hem_history *history, hem_section_id id, double *row,
                             hem_error *error)
{
    const hem_section *section = history->terms->sections + id;
    for (size_t column = 0; column < section->width; column++) {
        const hem_term *term = section->columns[column];
        row[column] = hem_term_value(history->terms, term, history->atom_values);
        /* Sums of squares must stay finite too. */
        if (!(fabs(row[column]) <= 1e100))
            return hem_bad_input(
                error,
                "%s term '%.200s' is %g after %s; rescale its attribute, and keep "
                "the argument of log1p above -1",
                hem_part_names[history->terms->part], term->label, row[column],
                hem_format_time(hem_cells_time(&history->setting.cells, history->now)).text);
    }
    return HEM_OK;
}

static size_t row_width(const hem_history *history)
{
    return history->terms->sections[HEM_OWN].width;
}

static int start_rows(hem_history *history, size_t n_extra, hem_error *error)
{
    if (!update_classes(history))
        return hem_no_memory(error);
    const size_t most = history->partition.occupied.n + n_extra;
    if (!hem_reserve(&history->row_values, most * row_width(history) + 1) ||
        !hem_reserve(&history->row_counts, most))
        return hem_no_memory(error);
    history->row_counts.n = 0;
    hem_history_read_shared(history);
    return hem_history_read_section(history, HEM_SHARED, history->shared_row, error);
}

static int add_row(hem_history *history, uint32_t count, int32_t *index, hem_error *error)
{
    double *row = history->row_values.at + history->row_counts.n * row_width(history);
    *index = (int32_t)history->row_counts.n;
    history->row_counts.at[history->row_counts.n++] = count;
    return hem_history_read_section(history, HEM_OWN, row, error);
}

static hem_rows rows_of(const hem_history *history)
{
    return (hem_rows){history->row_counts.n, row_width(history), history->row_values.at,
                      history->row_counts.at, history->shared_row};
}

int hem_history_nodes(hem_history *history, hem_rows *rows, hem_error *error)
{
    assert(history->terms->part == HEM_TIMING);
    HEM_TRY(start_rows(history, 0, error));
    for (size_t i = 0; i < history->partition.occupied.n; i++) {
        hem_class *class = history->partition.classes.at + history->partition.occupied.at[i];
        read_own_atoms(history, history->partition.occupied.at[i], NULL);
        HEM_TRY(add_row(history, class->present, &class->row, error));
    }
    *rows = rows_of(history);
    return HEM_OK;
}

int hem_history_candidates(hem_history *history, int32_t leader, hem_rows *rows, hem_error *error)
{
    assert(history->terms->part == HEM_SELECTION);
    hem_classes *partition = &history->partition;
    history->leader = leader;
    hem_history_find_pairs(history);
    HEM_TRY(start_rows(history, history->known.n, error));

    for (size_t i = 0; i < partition->occupied.n; i++)
        partition->classes.at[partition->occupied.at[i]].taken = 0;
    if (history->census.present[leader])
        partition->classes.at[partition->class_of[leader]].taken = 1;
    for (size_t i = 0; i < history->known.n; i++) {
        const int32_t node = history->known.nodes[i];
        if (node == leader || !history->census.present[node])
            continue;
        partition->classes.at[partition->class_of[node]].taken++;
        read_own_atoms(history, (size_t)partition->class_of[node],
                       history->pair_values + (size_t)node * history->n_pair_slots);
        HEM_TRY(add_row(history, 1, history->row_of_known + node, error));
    }
    for (size_t i = 0; i < partition->occupied.n; i++) {
        hem_class *class = partition->classes.at + partition->occupied.at[i];
        if (class->present == class->taken)
            continue;
        read_own_atoms(history, partition->occupied.at[i], NULL);
        HEM_TRY(add_row(history, class->present - class->taken, &class->row, error));
    }
    *rows = rows_of(history);
    return HEM_OK;
}

int32_t hem_history_row_of(const hem_history *history, int32_t node)
{
    assert(node >= 0 && (size_t)node < history->n_nodes);
    const bool selects = history->terms->part == HEM_SELECTION;
    if (selects ? node == history->leader || !history->census.present[node]
                : !hem_allows(history->census.allowed, node))
        return -1;
    if (history->known.has[node])
        return history->row_of_known[node];
    return history->partition.classes.at[history->partition.class_of[node]].row;
}
