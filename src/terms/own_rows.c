/* Evaluates the own terms of many rows, a column at a time. It does what hem_term_value does, but
 * decides what each operation is once, and not for every row. */
#include <math.h>
#include <string.h>

#include "base/special.h"
#include "terms/groups.h"
#include "terms/history_private.h"

/* `own` is what the group's atom reads of the candidate. */
static double pair_effect(const hem_history *history, const hem_atom *group, double own)
{
    const size_t leader = (size_t)history->leader, candidate = (size_t)own - group->first_effect;
    const bool sends = history->setting.direction == HEM_TO_RECEIVERS;
    return (double)(group->first_effect + hem_pair_level(group->kind->grouping, history->n_nodes,
                                                         sends ? leader : candidate,
                                                         sends ? candidate : leader));
}

static void read_pairs(const hem_history *history, size_t index, double *column)
{
    const hem_row_plan *plan = &history->plan;
    const double *values = history->pair_values + history->slot_of[index];
    for (size_t row = 0; row < plan->n_known; row++)
        column[row] = values[(size_t)plan->nodes[row] * history->n_pair_slots];
    memset(column + plan->n_known, 0, (plan->n - plan->n_known) * sizeof *column);
}

static void read_classes(const hem_history *history, size_t index, double *column)
{
    const hem_atom *atom = history->terms->atoms.at + index;
    const hem_row_plan *plan = &history->plan;
    const hem_rowset *signatures = &history->partition.signatures;
    const double *values = signatures->values.at + history->slot_of[index];
    const double scale = history->tally_of[index] ? history->tally_of[index]->scale : 1,
                 leaders = history->leader_values[index];
    const size_t n = plan->n;
    for (size_t row = 0; row < n; row++)
        column[row] = scale * values[plan->classes[row] * signatures->width];
    if (atom->kind->source == HEM_FROM_SAMENESS)
        for (size_t row = 0; row < n; row++)
            column[row] = column[row] == leaders;
    else if (atom->kind->source == HEM_FROM_DISTANCE)
        for (size_t row = 0; row < n; row++)
            column[row] = fabs(column[row] - leaders);
    else if (atom->kind->grouping != HEM_BY_NODE)
        for (size_t row = 0; row < n; row++)
            column[row] = pair_effect(history, atom, column[row]);
}

static void read_atom(const hem_history *history, size_t index, double *column)
{
    const hem_scope scope = history->terms->atoms.at[index].scope;
    const double shared = history->atom_values[index];
    if (scope == HEM_OF_PAIR)
        read_pairs(history, index, column);
    else if (scope == HEM_OF_CANDIDATE)
        read_classes(history, index, column);
    else
        for (size_t row = 0, n = history->plan.n; row < n; row++)
            column[row] = shared;
}

/* Leaves the term in the first of the columns, of which it needs one for each level of nesting. */
static void evaluate(hem_history *history, const hem_term *term, double *columns)
{
    const int32_t *operations = history->terms->operations.at + term->first_operation;
    const size_t n = history->plan.n;
    double *top = columns;
    read_atom(history, (size_t)operations[0], top);
    for (size_t i = 1; i < term->n_operations; i++) {
        if (operations[i] >= 0) {
            read_atom(history, (size_t)operations[i], top += n);
        } else if (operations[i] == HEM_LOG1P) {
            hem_log1p_all(n, top);
        } else if (operations[i] == HEM_ANY) {
            for (size_t row = 0; row < n; row++)
                top[row] = isnan(top[row]) ? top[row] : top[row] > 0;
        } else if (top > columns) {
            top -= n;
            for (size_t row = 0; row < n; row++)
                top[row] *= top[n + row];
        }
    }
}

int hem_history_fill_rows(hem_history *history, hem_error *error)
{
    const hem_section *section = history->terms->sections + HEM_OWN;
    const size_t n = history->plan.n, width = section->width;
    if (!hem_reserve(&history->row_values, history->n_rows * width + 1) ||
        !hem_reserve(&history->columns, n * (HEM_MAX_NESTING + 2) + 1))
        return hem_no_memory(error);
    const double *values = history->columns.at;
    const uint32_t *places = history->plan.places;
    for (size_t column = 0; column < width; column++) {
        evaluate(history, section->columns[column], history->columns.at);
        double *to = history->row_values.at + column;
        for (size_t row = 0; row < n; row++) {
            if (!hem_term_in_range(values[row]))
                return hem_history_refuse(history, section->columns[column], values[row], error);
            to[places[row] * width] = values[row] + 0.0; /* as in hem_term_value */
        }
    }
    return HEM_OK;
}
