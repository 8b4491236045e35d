/* Reads the set terms from the running history. */
#include <stdlib.h>

#include "terms/history_private.h"

static bool all_present(const hem_history *history, const int32_t *people, size_t n)
{
    for (size_t i = 0; i < n; i++)
        if (people[i] != history->leader && !history->risk_set.present[people[i]])
            return false;
    return true;
}

static bool gather_counts(hem_history *history, size_t index, size_t size)
{
    const hem_tally *tally = history->tally_of[index];
    const hem_neighbours *list =
        tally->neighbours[history->terms->atoms.at[index].kind->path[0]] + history->leader;
    for (size_t i = 0; i < list->n; i++) {
        size_t n;
        const int32_t *people = hem_gathering_people(&history->gatherings, list->at[i].node, &n);
        if (n == size + 1 && all_present(history, people, n) &&
            !hem_push(&history->sets.counts, (hem_set_count){people, n, history->slot_of[index],
                                                             tally->scale * list->at[i].weight}))
            return false;
    }
    return true;
}

/* Both have the leader, so this is the order of their members too. */
static int by_people(const void *first, const void *second)
{
    const hem_set_count *a = first, *b = second;
    for (size_t i = 0; i < a->n_people; i++)
        if (a->people[i] != b->people[i])
            return a->people[i] < b->people[i] ? -1 : 1;
    return 0;
}

/* The counts are those of one set. */
static int add_set(hem_history *history, const hem_set_count *counts, size_t n, hem_error *error)
{
    hem_set_work *work = &history->sets;
    const size_t width = history->terms->sections[HEM_WHOLE_SET].width;
    for (size_t i = 0; i < history->terms->atoms.n; i++) {
        if (history->terms->atoms.at[i].scope != HEM_OF_SET)
            continue;
        history->atom_values[i] = 0;
        for (const hem_set_count *count = counts; count < counts + n; count++)
            history->atom_values[i] += count->slot == history->slot_of[i] ? count->value : 0;
    }
    bool ok = hem_reserve(&work->rows, work->rows.n + width);
    for (size_t i = 0; ok && i < counts->n_people; i++)
        ok = counts->people[i] == history->leader || hem_push(&work->members, counts->people[i]);
    if (!ok)
        return hem_no_memory(error);
    work->rows.n += width;
    return hem_history_read_section(history, HEM_WHOLE_SET, work->rows.at + work->rows.n - width,
                                    error);
}

int hem_history_known_sets(hem_history *history, size_t size, hem_known_sets *sets,
                           hem_error *error)
{
    hem_set_work *work = &history->sets;
    work->counts.n = work->members.n = work->rows.n = 0;
    for (size_t i = 0; size > 1 && i < history->terms->atoms.n; i++)
        if (history->terms->atoms.at[i].scope == HEM_OF_SET && !gather_counts(history, i, size))
            return hem_no_memory(error);
    const hem_set_count *counts = work->counts.at;
    if (work->counts.n > 1)
        qsort(work->counts.at, work->counts.n, sizeof *counts, by_people);
    size_t n_sets = 0;
    for (size_t first = 0, end = 0; first < work->counts.n; first = end, n_sets++) {
        while (end < work->counts.n && counts[end].people == counts[first].people)
            end++;
        HEM_TRY(add_set(history, counts + first, end - first, error));
    }
    *sets = (hem_known_sets){n_sets, work->members.at, work->rows.at};
    return HEM_OK;
}
