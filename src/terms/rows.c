/* Reads rows of terms from the running history. */
#include <math.h>

#include "data/write.h"
#include "terms/bind.h"
#include "terms/state.h"

/* What an atom reads of one node. A fading count comes as stored, so that it stays the same, and
 * the node in its class, while time passes. */
static double node_value(const hem_history *history, const hem_part_state *part, size_t index,
                         int32_t node)
{
    const hem_atom *atom = part->terms->atoms.at + index;
    if (part->tally_of[index])
        return part->tally_of[index]->counts[atom->kind->count][node];
    if (atom->kind->source == HEM_FROM_PREVIOUS_STEP) {
        const hem_role role = hem_role_in(history->setting.direction, atom->kind->then);
        return history->latest[role][node] == history->n_absorbed;
    }
    const int32_t level =
        history->census.levels[(size_t)atom->attribute * history->n_nodes + (size_t)node];
    return level == HEM_MISSING ? NAN : atom->level_values[level];
}

static bool update_classes(hem_history *history, hem_part_state *part)
{
    if (hem_classes_cluttered(&part->partition)) {
        hem_classes_clear(&part->partition);
        hem_node_set_fill(&part->changed, history->n_nodes);
    }
    for (size_t c = 0; c < part->changed.n; c++) {
        const int32_t node = part->changed.nodes[c];
        for (size_t i = 0; i < part->terms->atoms.n; i++)
            if (part->terms->atoms.at[i].scope == HEM_OF_CANDIDATE)
                part->signature[part->slot_of[i]] = node_value(history, part, i, node);
        if (!hem_classes_place(&part->partition, node, part->signature,
                               history->census.present[node]))
            return false;
    }
    hem_node_set_clear(&part->changed);
    return true;
}

/* Sets the atoms that are the same in all rows. */
static void read_shared_atoms(const hem_history *history, hem_part_state *part)
{
    hem_clock clock = {.hour = -1};
    for (size_t i = 0; i < part->terms->atoms.n; i++) {
        const hem_atom *atom = part->terms->atoms.at + i;
        const hem_source source = atom->kind->source;
        if (source == HEM_FROM_NOTHING) {
            part->atom_values[i] = 1;
        } else if (atom->slots) {
            if (clock.hour < 0)
                clock = hem_zone_clock(history->setting.zone, history->now);
            const int slot = source == HEM_FROM_HOUR ? clock.hour : clock.weekday;
            part->atom_values[i] = atom->slots >> slot & 1;
        } else if (source == HEM_FROM_SAMENESS || source == HEM_FROM_DISTANCE) {
            part->leader_values[i] = node_value(history, part, i, history->leader);
        } else if (atom->scope == HEM_OF_LEADER) {
            const double scale = part->tally_of[i] ? part->tally_of[i]->scale : 1;
            part->atom_values[i] = scale * node_value(history, part, i, history->leader);
        }
    }
}

/* Sets the others, for a class and the values of a pair, which are 0 if NULL. */
static void read_own_atoms(hem_part_state *part, size_t class, const double *pair)
{
    const hem_rowset *signatures = &part->partition.signatures;
    const double *signature = signatures->values.at + class * signatures->width;
    for (size_t i = 0; i < part->terms->atoms.n; i++) {
        const hem_atom *atom = part->terms->atoms.at + i;
        if (atom->scope == HEM_OF_PAIR)
            part->atom_values[i] = pair ? pair[part->slot_of[i]] : 0;
        if (atom->scope != HEM_OF_CANDIDATE)
            continue;
        const double value = signature[part->slot_of[i]];
        if (atom->kind->source == HEM_FROM_SAMENESS)
            part->atom_values[i] = value == part->leader_values[i];
        else if (atom->kind->source == HEM_FROM_DISTANCE)
            part->atom_values[i] = fabs(value - part->leader_values[i]);
        else
            part->atom_values[i] = part->tally_of[i] ? value * part->tally_of[i]->scale : value;
    }
}

static int read_columns(const hem_history *history, const hem_part_state *part, size_t first,
                        size_t end, double *row, hem_error *error)
{
    for (size_t column = first; column < end; column++) {
        const size_t term = part->terms->term_of_column[column];
        const double value = row[column - first] =
            hem_term_value(part->terms, term, part->atom_values);
        /* Sums of squares must stay finite too. */
        if (!(fabs(value) <= 1e100))
            return hem_bad_input(error,
                                 "%s term '%.200s' is %g after %s; rescale its attribute, and keep "
                                 "the argument of log1p above -1",
                                 hem_part_names[part->terms->part],
                                 part->terms->terms.at[term].label, value,
                                 hem_format_time(history->now).text);
    }
    return HEM_OK;
}

static size_t row_width(const hem_part_state *part)
{
    return part->terms->terms.n - part->terms->n_leader_columns;
}

static int start_rows(hem_history *history, hem_part_state *part, size_t n_extra, hem_error *error)
{
    if (!update_classes(history, part))
        return hem_no_memory(error);
    const size_t most = part->partition.occupied.n + n_extra;
    if (!hem_reserve(&part->row_values, most * row_width(part) + 1) ||
        !hem_reserve(&part->row_counts, most))
        return hem_no_memory(error);
    part->row_counts.n = 0;
    read_shared_atoms(history, part);
    return HEM_OK;
}

static int add_row(const hem_history *history, hem_part_state *part, uint32_t count, int32_t *index,
                   hem_error *error)
{
    double *row = part->row_values.at + part->row_counts.n * row_width(part);
    *index = (int32_t)part->row_counts.n;
    part->row_counts.at[part->row_counts.n++] = count;
    return read_columns(history, part, part->terms->n_leader_columns, part->terms->terms.n, row,
                        error);
}

static hem_rows rows_of(const hem_history *history, const hem_part_state *part)
{
    return (hem_rows){part->row_counts.n, row_width(part), part->row_values.at, part->row_counts.at,
                      history->leader_row};
}

int hem_history_nodes(hem_history *history, hem_rows *rows, hem_error *error)
{
    hem_part_state *part = history->parts + HEM_TIMING;
    HEM_TRY(start_rows(history, part, 0, error));
    for (size_t i = 0; i < part->partition.occupied.n; i++) {
        hem_class *class = part->partition.classes.at + part->partition.occupied.at[i];
        read_own_atoms(part, part->partition.occupied.at[i], NULL);
        HEM_TRY(add_row(history, part, class->present, &class->row, error));
    }
    *rows = rows_of(history, part);
    return HEM_OK;
}

int hem_history_candidates(hem_history *history, int32_t leader, hem_rows *rows, hem_error *error)
{
    hem_part_state *part = history->parts + HEM_SELECTION;
    hem_classes *partition = &part->partition;
    history->leader = leader;
    hem_history_find_pairs(history);
    HEM_TRY(start_rows(history, part, history->known.n, error));
    HEM_TRY(
        read_columns(history, part, 0, part->terms->n_leader_columns, history->leader_row, error));

    for (size_t i = 0; i < partition->occupied.n; i++)
        partition->classes.at[partition->occupied.at[i]].taken = 0;
    partition->classes.at[partition->class_of[leader]].taken = history->census.present[leader];
    for (size_t i = 0; i < history->known.n; i++) {
        const int32_t node = history->known.nodes[i];
        if (node == leader || !history->census.present[node])
            continue;
        partition->classes.at[partition->class_of[node]].taken++;
        read_own_atoms(part, (size_t)partition->class_of[node],
                       history->pair_values + (size_t)node * part->n_pair_slots);
        HEM_TRY(add_row(history, part, 1, history->row_of_known + node, error));
    }
    for (size_t i = 0; i < partition->occupied.n; i++) {
        hem_class *class = partition->classes.at + partition->occupied.at[i];
        if (class->present == class->taken)
            continue;
        read_own_atoms(part, partition->occupied.at[i], NULL);
        HEM_TRY(add_row(history, part, class->present - class->taken, &class->row, error));
    }
    *rows = rows_of(history, part);
    return HEM_OK;
}

int32_t hem_history_row_of(const hem_history *history, hem_part part, int32_t node)
{
    if (part == HEM_SELECTION && (node == history->leader || !history->census.present[node]))
        return -1;
    if (part == HEM_SELECTION && history->known.has[node])
        return history->row_of_known[node];
    const hem_classes *partition = &history->parts[part].partition;
    return partition->classes.at[partition->class_of[node]].row;
}
