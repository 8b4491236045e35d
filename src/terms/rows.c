/* Reads rows of terms from the running history. */
#include <assert.h>
#include <math.h>

#include "data/write.h"
#include "terms/bind.h"
#include "terms/history_private.h"

double hem_history_node_value(const hem_history *history, size_t index, int32_t node)
{
    const hem_atom *atom = history->terms->atoms.at + index;
    const hem_tally *tally = history->tally_of[index];
    if (tally && atom->kind->source == HEM_FROM_ACTIVITY)
        return tally->total;
    if (tally) {
        const double count =
            atom->distinct ? (double)tally->neighbours[hem_partners_of(atom->kind->count)][node].n
                           : tally->counts[atom->kind->count][node];
        return history->in_any[index]       ? count > 0
               : atom->coarse && count >= 1 ? ldexp(1, ilogb(count))
                                            : count;
    }

    if (atom->kind->source == HEM_FROM_PREVIOUS_STEP) {
        const hem_role role = hem_role_in(history->setting.direction, atom->kind->then);
        return history->latest[role][node] == history->times.n;
    }
    const bool is_group = atom->kind->source == HEM_FROM_GROUP;
    if (is_group && !atom->attribute_name)
        return (double)atom->first_effect + node;
    const int32_t level =
        history->risk_set.levels[(size_t)atom->attribute * history->n_nodes + (size_t)node];
    if (level == HEM_MISSING)
        return NAN;
    return is_group ? (double)atom->first_effect + level : atom->level_values[level];
}

static bool update_classes(hem_history *history)
{
    if (hem_classes_cluttered(&history->partition))
        hem_history_forget_classes(history);
    for (size_t c = 0; c < history->changed.n; c++) {
        const int32_t node = history->changed.nodes[c];
        if (!hem_allows(history->risk_set.allowed, node))
            continue;
        for (size_t i = 0; i < history->terms->atoms.n; i++)
            if (history->terms->atoms.at[i].scope == HEM_OF_CANDIDATE)
                history->signature[history->slot_of[i]] = hem_history_node_value(history, i, node);
        if (!hem_classes_place(&history->partition, node, history->signature,
                               history->risk_set.present[node]))
            return false;
    }
    history->n_moved = history->changed.n;
    history->n_updated = history->changed.n;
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

int hem_history_refuse(const hem_history *history, const hem_term *term, double value,
                       hem_error *error)
{
    return hem_bad_input(
        error,
        "%s term '%.200s' is %g after %s; rescale its attribute, and keep "
        "the argument of log1p above -1",
        hem_part_names[history->terms->part], term->label, value,
        hem_format_time(hem_cells_time(&history->setting.cells, history->now)).text);
}

int hem_history_read_section(const hem_history *history, hem_section_id id, double *row,
                             hem_error *error)
{
    const hem_section *section = history->terms->sections + id;
    for (size_t column = 0; column < section->width; column++) {
        const hem_term *term = section->columns[column];
        row[column] = hem_term_value(history->terms, term, history->atom_values);
        if (!hem_term_in_range(row[column]))
            return hem_history_refuse(history, term, row[column], error);
    }
    return HEM_OK;
}

static int start_rows(hem_history *history, hem_error *error)
{
    if (!update_classes(history))
        return hem_no_memory(error);
    history->n_rows = history->plan.n = history->plan.n_known = 0;
    hem_history_read_shared(history);
    return hem_history_read_section(history, HEM_SHARED, history->shared_row, error);
}

/* Returns the row's place. */
static int32_t add_row(hem_history *history, uint32_t class, uint32_t count, bool is_kept)
{
    hem_row_plan *plan = &history->plan;
    plan->classes[plan->n] = class;
    plan->places[plan->n] = (uint32_t)history->n_rows;
    plan->n += !is_kept;
    history->row_counts[history->n_rows] = count;
    return (int32_t)history->n_rows++;
}

static void drop_stale_rows(hem_history *history)
{
    hem_kept_rows *kept = &history->kept;
    for (size_t i = 0; i < history->terms->atoms.n; i++) {
        const hem_tally *tally = history->tally_of[i];
        const bool is_shared = history->terms->atoms.at[i].scope == HEM_OF_LEADER;
        const double now = is_shared ? history->atom_values[i] : tally ? tally->scale : 1;
        if (now != kept->shared[i])
            kept->n = 0;
        kept->shared[i] = now;
    }
}

static int finish_rows(hem_history *history, hem_rows *rows, hem_error *error)
{
    HEM_TRY(hem_history_fill_rows(history, error));
    *rows = (hem_rows){history->n_rows, history->terms->sections[HEM_OWN].width,
                       history->row_values.at, history->row_counts, history->shared_row};
    return HEM_OK;
}

int hem_history_nodes(hem_history *history, hem_rows *rows, hem_error *error)
{
    assert(history->terms->part == HEM_TIMING);
    const hem_classes *partition = &history->partition;
    HEM_TRY(start_rows(history, error));
    drop_stale_rows(history);
    hem_kept_rows *kept = &history->kept;
    for (size_t i = 0; i < partition->occupied.n; i++) {
        const uint32_t number = partition->occupied.at[i];
        hem_class *class = partition->classes.at + number;
        class->row =
            add_row(history, number, class->present, i < kept->n && kept->classes[i] == number);
        kept->classes[i] = number;
    }
    kept->n = 0; /* in case a row is refused */
    HEM_TRY(finish_rows(history, rows, error));
    kept->n = rows->n;
    return HEM_OK;
}

int hem_history_lead(hem_history *history, int32_t leader, hem_outlook *outlook, hem_error *error)
{
    assert(history->terms->part == HEM_SELECTION);
    history->leader = leader;
    hem_history_find_pairs(history);
    HEM_TRY(start_rows(history, error));
    *outlook = (hem_outlook){.n_candidates =
                                 history->risk_set.n_present - history->risk_set.present[leader],
                             .n_classes = history->partition.occupied.n,
                             .n_known = history->known.n,
                             .changed = history->changed.nodes,
                             .n_changed = history->n_updated};
    outlook->key = hem_history_read_key(history, &outlook->key_width);
    return HEM_OK;
}

void hem_history_single_out(hem_history *history, const int32_t *nodes, size_t n)
{
    for (size_t i = 0; i < n; i++)
        hem_node_set_add(&history->known, nodes[i]);
}

static void plan_known(hem_history *history)
{
    hem_classes *partition = &history->partition;
    hem_row_plan *plan = &history->plan;
    history->n_rows = plan->n = plan->n_known = 0;
    for (size_t i = 0; i < history->known.n; i++) {
        const int32_t node = history->known.nodes[i];
        if (node == history->leader || !history->risk_set.present[node])
            continue;
        partition->classes.at[partition->class_of[node]].taken++;
        plan->nodes[plan->n_known++] = node;
        history->row_of_known[node] =
            add_row(history, (uint32_t)partition->class_of[node], 1, false);
    }
}

int hem_history_known_rows(hem_history *history, hem_rows *rows, const int32_t **nodes,
                           hem_error *error)
{
    plan_known(history);
    *nodes = history->plan.nodes;
    return finish_rows(history, rows, error);
}

int hem_history_stranger_rows(hem_history *history, const int32_t *nodes, size_t n, hem_rows *rows,
                              hem_error *error)
{
    history->n_rows = history->plan.n = history->plan.n_known = 0;
    for (size_t i = 0; i < n; i++)
        if (history->risk_set.present[nodes[i]])
            add_row(history, (uint32_t)history->partition.class_of[nodes[i]], 1, false);
    return finish_rows(history, rows, error);
}

int hem_history_all_rows(hem_history *history, hem_rows *rows, hem_error *error)
{
    hem_classes *partition = &history->partition;
    for (size_t i = 0; i < partition->occupied.n; i++)
        partition->classes.at[partition->occupied.at[i]].taken = 0;
    if (history->risk_set.present[history->leader])
        partition->classes.at[partition->class_of[history->leader]].taken = 1;
    plan_known(history);
    for (size_t i = 0; i < partition->occupied.n; i++) {
        hem_class *class = partition->classes.at + partition->occupied.at[i];
        if (class->present > class->taken)
            class->row =
                add_row(history, partition->occupied.at[i], class->present - class->taken, false);
    }
    return finish_rows(history, rows, error);
}

int hem_history_candidates(hem_history *history, int32_t leader, hem_rows *rows, hem_error *error)
{
    hem_outlook outlook;
    HEM_TRY(hem_history_lead(history, leader, &outlook, error));
    return hem_history_all_rows(history, rows, error);
}

/* The nodes that have rows, apart from the leader; NULL for all. */
static const bool *have_rows(const hem_history *history)
{
    return history->terms->part == HEM_SELECTION ? history->risk_set.present
                                                 : history->risk_set.allowed;
}

static int32_t left_out(const hem_history *history)
{
    return history->terms->part == HEM_SELECTION ? history->leader : -1;
}

int32_t hem_history_row_of(const hem_history *history, int32_t node)
{
    assert(node >= 0 && (size_t)node < history->n_nodes);
    if (node == left_out(history) || !hem_allows(have_rows(history), node))
        return -1;
    if (history->known.has[node])
        return history->row_of_known[node];
    return history->partition.classes.at[history->partition.class_of[node]].row;
}

size_t hem_history_list(const hem_history *history, int32_t *restrict nodes,
                        uint32_t *restrict rows)
{
    const bool *has_row = have_rows(history), *known = history->known.has;
    const int32_t leader = left_out(history), *class_of = history->partition.class_of;
    const hem_class *classes = history->partition.classes.at;
    size_t n = 0;
    for (int32_t node = 0; node < (int32_t)history->n_nodes; node++) {
        if (node == leader || !hem_allows(has_row, node))
            continue;
        /* Without branches, which the processor would mispredict here. */
        const int32_t either[] = {classes[class_of[node]].row, history->row_of_known[node]};
        rows[n] = (uint32_t)either[known[node]];
        nodes[n++] = node;
    }
    return n;
}

hem_row_owners hem_history_owners(const hem_history *history)
{
    const bool of_candidates = history->terms->part == HEM_SELECTION;
    return (hem_row_owners){.n_own = history->plan.n_known,
                            .own = history->plan.nodes,
                            .class_of_row = of_candidates ? history->plan.classes
                                                          : history->partition.occupied.at,
                            .class_of_node = history->partition.class_of,
                            .n_moved = history->n_moved,
                            .moved = history->changed.nodes};
}
