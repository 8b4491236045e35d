/* One refusal for all the terms that are at fault, so that a user needs one run to hear of them. */
#include <stdio.h>
#include <string.h>

#include "model/spec/rules.h"
#include "terms/bind.h"
#include "terms/grammar.h"

/* The room kept at the message's end for the bare names of faults that do not fit. */
enum { ROOM_FOR_NAMES = 600 };

typedef struct {
    hem_error *all;
    char first[sizeof(hem_error)];
    size_t n_more, n_named;
} refusal;

static void add_fault(refusal *r, const char *item, const char *message)
{
    char *text = r->all->message;
    const size_t used = strlen(text), room = sizeof r->all->message - used;
    if (strcmp(message, r->first) == 0)
        return;
    r->n_more++;
    if (r->n_named == 0 && strlen(message) + ROOM_FOR_NAMES < room)
        snprintf(text + used, room, "\n%s", message);
    else
        snprintf(text + used, room, "%s%s", r->n_named++ == 0 ? "\nAlso at fault: " : ", ", item);
}

static void check_part(refusal *r, hem_model *model, const hem_config *config, hem_part part,
                       double window)
{
    const hem_key_text key = hem_part_key(part, "terms");
    hem_error fault;
    hem_list list = {0};
    if (hem_has_fitting_defaults(model, config, part) ||
        hem_config_list(config, key.text, &model->arena, &list, &fault) != HEM_OK)
        return;
    hem_terms *terms = model->terms + part;
    for (size_t i = 0; i < list.n; i++) {
        size_t culprit;
        if (hem_begin_terms(model, config, part, window, &fault) != HEM_OK)
            return;
        if (hem_terms_parse(terms, list.items[i], &fault) == HEM_OK &&
            hem_terms_bind(terms, model->log, &culprit, &fault) == HEM_OK &&
            hem_check_terms(model, part, &culprit, &fault) == HEM_OK)
            continue;
        hem_config_blame_item(config, key.text, i, &fault);
        add_fault(r, list.items[i], fault.message);
    }
}

int hem_add_faulty_terms(hem_model *model, const hem_config *config, double window,
                         hem_error *error)
{
    refusal r = {.all = error};
    snprintf(r.first, sizeof r.first, "%s", error->message);
    for (hem_part part = 0; part < model->n_parts && error->status == HEM_BAD_INPUT; part++)
        check_part(&r, model, config, part, window);
    const size_t used = strlen(error->message);
    if (r.n_more > 0 && !hem_config_is_auto(config))
        snprintf(error->message + used, sizeof error->message - used,
                 "\nThe config `auto` chooses terms that suit the log.");
    return error->status;
}
