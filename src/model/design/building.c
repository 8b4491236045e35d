#include "model/design/building.h"

#include <stdatomic.h>

int hem_stop_in_set_up(hem_error *error)
{
    return hem_fail(error, HEM_STOPPED,
                    "stopped on a signal during set-up, before any new draw; run the command again "
                    "with --resume");
}

static int add_span(hem_design *design, hem_design *latent, hem_history *history, hem_span span,
                    const volatile sig_atomic_t *signalled, hem_error *error)
{
    for (size_t step = span.first; step < span.end; step++) {
        if (signalled && *signalled)
            return hem_stop_in_set_up(error);
        HEM_TRY(design->likelihood->add_step(design, history, step, error));
        if (latent)
            HEM_TRY(latent->likelihood->add_silent(latent, history, step, error));
    }
    return HEM_OK;
}

int hem_build_span(hem_design *design, hem_design *latent, hem_history *history, hem_span span,
                   const volatile sig_atomic_t *signalled, hem_error *error)
{
    if (!hem_design_begin(design) || (latent && !hem_design_begin(latent)))
        return hem_no_memory(error);
    HEM_TRY(add_span(design, latent, history, span, signalled, error));
    if (!design->likelihood->end(design) || (latent && !latent->likelihood->end(latent)))
        return hem_no_memory(error);
    return HEM_OK;
}

/* A task is one part of one piece. Threads take them part by part and in the order of time, so that
 * each thread's history only moves on. */
typedef struct {
    hem_design **const *designs;
    const hem_model *model;
    hem_span span;
    const hem_pieces *pieces;
    const volatile sig_atomic_t *signalled;
    atomic_size_t next;
    size_t failed; /* the first task that did */
    hem_error *error;
} tasks;

static int do_task(const tasks *all, hem_history **history, size_t task, hem_error *error)
{
    const hem_pieces *pieces = all->pieces;
    const hem_part part = (hem_part)(task / pieces->n);
    const size_t place = task % pieces->n, number = hem_pieces_number(pieces, place);
    if (number < pieces->first || number >= pieces->first + pieces->n_own)
        return HEM_OK;
    if (!*history || hem_history_setting_of(*history)->terms->part != part) {
        hem_history_free(*history);
        HEM_TRY(hem_model_history(all->model, part, &all->model->log->events, history, error));
    }
    const hem_span span = hem_pieces_span(pieces, all->span, place);
    if (place > 0)
        HEM_TRY(hem_history_skip_to(*history, span.first, error));
    hem_design *design = all->designs[part][number - pieces->first];
    HEM_TRY(hem_build_span(design, NULL, *history, span, all->signalled, error));
    hem_design_trim(design);
    return HEM_OK;
}

static void work(tasks *all)
{
    const size_t n_tasks = all->model->n_parts * all->pieces->n;
    hem_history *history = NULL;
    for (size_t task; (task = atomic_fetch_add(&all->next, 1)) < n_tasks;) {
        hem_error error;
        if (do_task(all, &history, task, &error) == HEM_OK)
            continue;
        atomic_store(&all->next, n_tasks);
#pragma omp critical(hem_building)
        if (task < all->failed) {
            all->failed = task;
            *all->error = error;
        }
    }
    hem_history_free(history);
}

int hem_build_pieces(hem_design **const *designs, const hem_model *model, hem_span span,
                     const hem_pieces *pieces, int threads, const volatile sig_atomic_t *signalled,
                     hem_error *error)
{
    tasks all = {.designs = designs,
                 .model = model,
                 .span = span,
                 .pieces = pieces,
                 .signalled = signalled,
                 .failed = SIZE_MAX,
                 .error = error};
#pragma omp parallel num_threads(threads)
    work(&all);
    return all.failed == SIZE_MAX ? HEM_OK : error->status;
}

static int build_sample(hem_design *const *designs, size_t n_designs, hem_history *history,
                        hem_span whole, size_t one_in, hem_error *error)
{
    const size_t n_steps = whole.end - whole.first, length = n_steps / one_in / HEM_SAMPLED_SPANS;
    const size_t a_design = HEM_SAMPLED_SPANS / n_designs,
                 margin = (n_steps / HEM_SAMPLED_SPANS - length) / 2;
    for (size_t i = 0; i < HEM_SAMPLED_SPANS; i++) {
        hem_design *design = designs[i / a_design];
        const size_t first = whole.first + i * (n_steps / HEM_SAMPLED_SPANS) + margin;
        const hem_span span = {first, first + length};
        if (i % a_design == 0 && !hem_design_begin(design))
            return hem_no_memory(error);
        if (span.first > 1)
            HEM_TRY(hem_history_skip_to(history, span.first, error));
        HEM_TRY(add_span(design, NULL, history, span, NULL, error));
        if ((i + 1) % a_design == 0 && !design->likelihood->end(design))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

int hem_build_sample(hem_design *const *designs, size_t n_designs, hem_part part, hem_span whole,
                     size_t one_in, hem_error *error)
{
    const hem_model *model = (*designs)->model;
    hem_history *history;
    HEM_TRY(hem_model_history(model, part, &model->log->events, &history, error));
    const int status = build_sample(designs, n_designs, history, whole, one_in, error);
    hem_history_free(history);
    return status;
}
