#include "run/predict/masked.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/linear.h"

void hem_masked_free(hem_masked *masked)
{
    free(masked->steps.at);
    free(masked->leaders.at);
    free(masked->suspects.at);
    free(masked->sets.at);
    free(masked->indicators.at);
    hem_arena_free(&masked->arena);
    *masked = (hem_masked){0};
}

bool hem_completion_reserve(hem_completion *completion, const hem_masked *masked)
{
    return hem_reserve(&completion->leaders, masked->leaders.n) &&
           hem_reserve(&completion->indicators, masked->indicators.n) &&
           hem_reserve(&completion->log_taus, masked->n_increments);
}

void hem_completion_free(hem_completion *completion)
{
    free(completion->leaders.at);
    free(completion->indicators.at);
    free(completion->log_taus.at);
    *completion = (hem_completion){0};
}

/* `values` may be NULL, for zeros. */
static void *keep(hem_masked *masked, const void *values, size_t n, size_t size)
{
    enum { OVERHEAD = 128 };
    void *kept = hem_arena_allocate(&masked->arena, n, size);
    masked->bytes += n * size + OVERHEAD;
    return kept && values ? memcpy(kept, values, n * size) : kept;
}

static hem_rows keep_rows(hem_masked *masked, const hem_rows *rows, size_t leader_width)
{
    return (hem_rows){rows->n, rows->width,
                      keep(masked, rows->values, rows->n * rows->width, sizeof(double)),
                      keep(masked, rows->counts, rows->n, sizeof(uint32_t)),
                      keep(masked, rows->shared, leader_width, sizeof(double))};
}

static void add_terms(const hem_masker *masker, const hem_rows *candidates, int32_t node,
                      double *sum)
{
    const size_t leader_width = masker->selection->sections[HEM_SHARED].width;
    const size_t row = (size_t)hem_history_row_of(masker->histories->of[HEM_SELECTION], node);
    hem_add_scaled(leader_width, 1, candidates->shared, sum);
    hem_add_scaled(candidates->width, 1, candidates->values + row * candidates->width,
                   sum + leader_width);
}

static int add_suspect(const hem_masker *masker, int32_t node, const int32_t *members,
                       int32_t n_members, hem_error *error)
{
    hem_masked *masked = masker->masked;
    hem_rows candidates;
    HEM_TRY(hem_history_candidates(masker->histories->of[HEM_SELECTION], node, &candidates, error));
    double *terms = keep(masked, NULL, masker->selection->terms.n, sizeof *terms);
    const hem_rows kept =
        keep_rows(masked, &candidates, masker->selection->sections[HEM_SHARED].width);
    if (masked->arena.failed || !hem_push(&masked->suspects, (hem_suspect){node, kept, terms}))
        return hem_no_memory(error);
    for (int32_t i = 0; i < n_members; i++)
        add_terms(masker, &candidates, members[i], terms);
    return HEM_OK;
}

static int mask_leader(const hem_masker *masker, size_t step, size_t number, hem_error *error)
{
    const hem_history_setting *about = hem_history_setting_of(masker->histories->of[HEM_SELECTION]);
    const hem_event *event = about->events->events.at + number;
    const int32_t *members = about->events->members.at + event->first_member;
    hem_masked *masked = masker->masked;
    hem_hidden_leader leader = {step, number, .first_suspect = masked->suspects.n};
    for (int32_t node = 0, passed = 0; node < (int32_t)about->population->n_nodes; node++) {
        const bool may_lead = hem_history_present(masker->histories->of[HEM_TIMING], node),
                   is_member = passed < event->n_members && members[passed] == node;
        leader.n_present += may_lead;
        passed += is_member;
        if (!may_lead || is_member)
            continue;
        if (node == event->leader && !hem_push(&masker->truth->leaders, masked->suspects.n))
            return hem_no_memory(error);
        HEM_TRY(add_suspect(masker, node, members, event->n_members, error));
        leader.n_suspects++;
    }
    return hem_push(&masked->leaders, leader) ? HEM_OK : hem_no_memory(error);
}

int hem_mask_step(const hem_masker *masker, size_t step, const bool *hidden_leaders,
                  bool hides_increment, hem_error *error)
{
    const hem_history_setting *about = hem_history_setting_of(masker->histories->of[HEM_SELECTION]);
    const hem_step *at = about->events->steps.at + step;
    const double log_tau = at->log_increment - masker->log_unit;
    hem_masked *masked = masker->masked;
    hem_rows nodes;
    HEM_TRY(hem_history_nodes(masker->histories->of[HEM_TIMING], &nodes, error));
    uint32_t *row_of = keep(masked, NULL, about->population->n_nodes, sizeof *row_of);
    int32_t *visible = keep(masked, NULL, at->n_events, sizeof *visible);
    hem_masked_step kept = {step,
                            keep_rows(masked, &nodes, 0),
                            row_of,
                            .visible = visible,
                            .first_hidden = masked->leaders.n,
                            .log_tau = hides_increment ? NAN : log_tau,
                            .increment = masked->n_increments};
    if (!row_of || !visible || masked->arena.failed ||
        (hides_increment && !hem_push(&masker->truth->log_taus, log_tau)))
        return hem_no_memory(error);
    masked->n_increments += hides_increment;
    for (size_t node = 0; node < about->population->n_nodes; node++)
        row_of[node] =
            (uint32_t)hem_history_row_of(masker->histories->of[HEM_TIMING], (int32_t)node);
    for (size_t e = 0; e < at->n_events; e++) {
        if (hidden_leaders[e])
            HEM_TRY(mask_leader(masker, step, at->first_event + e, error));
        else
            visible[kept.n_visible++] = about->events->events.at[at->first_event + e].leader;
    }
    kept.n_hidden = at->n_events - kept.n_visible;
    return hem_push(&masked->steps, kept) ? HEM_OK : hem_no_memory(error);
}

int hem_mask_set(const hem_masker *masker, size_t step, size_t event, const bool *hidden,
                 hem_error *error)
{
    const hem_history_setting *about = hem_history_setting_of(masker->histories->of[HEM_SELECTION]);
    const hem_event *at = about->events->events.at + event;
    const int32_t *member = about->events->members.at + at->first_member,
                  *end = member + at->n_members;
    hem_masked *masked = masker->masked;
    hem_masked_set set = {step, event, .first_hidden = masked->indicators.n};
    hem_rows candidates;
    HEM_TRY(hem_history_candidates(masker->histories->of[HEM_SELECTION], at->leader, &candidates,
                                   error));
    for (int32_t node = 0; node < (int32_t)about->population->n_nodes; node++) {
        const bool is_member = member < end && *member == node;
        member += is_member;
        if (!hidden[node]) {
            set.has_visible_member |= is_member;
            continue;
        }
        double *terms = keep(masked, NULL, masker->selection->terms.n, sizeof *terms);
        if (!terms || !hem_push(&masked->indicators, (hem_hidden_indicator){node, terms}) ||
            !hem_push(&masker->truth->indicators, is_member))
            return hem_no_memory(error);
        add_terms(masker, &candidates, node, terms);
        set.n_hidden++;
    }
    return set.n_hidden == 0 || hem_push(&masked->sets, set) ? HEM_OK : hem_no_memory(error);
}
