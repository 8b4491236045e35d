/* Fills a model's table of parameters. */
#include <ctype.h>
#include <string.h>

#include "model/spec/model.h"
#include "terms/groups.h"

static bool add_coefficients(hem_model *model, hem_part part)
{
    const hem_terms *terms = model->terms + part;
    const char **labels = hem_new(&model->arena, terms->terms.n, const char *);
    for (size_t t = 0; labels && t < terms->terms.n; t++)
        labels[t] = terms->terms.at[t].label;
    const hem_parameter row = {
        {hem_parts[part].symbol, hem_parts[part].axis, labels, .n = terms->terms.n},
        part,
        HEM_NO_TRANSFORM,
        {&hem_normal_law, .normal = model->priors + part}};
    return labels && hem_parameters_add(&model->parameters, row);
}

static bool add_extra(hem_model *model)
{
    const hem_family *family = model->family;
    const hem_parameter row = {
        {family->extra, .n = 1},
        HEM_TIMING,
        HEM_LOG_TRANSFORM,
        {family->prior, .shape = model->extra_prior[0], .rate = model->extra_prior[1]}};
    return !family->extra || hem_parameters_add(&model->parameters, row);
}

static bool add_sds(hem_model *model)
{
    const char **labels =
        hem_new(&model->arena, HEM_MAX_PARTS * HEM_MAX_RANDOM_TERMS, const char *);
    for (hem_part part = 0; labels && part < model->n_parts; part++)
        for (size_t t = 0; t < model->terms[part].random.n; t++) {
            *labels = hem_arena_format(&model->arena, "%s: %s", hem_part_names[part],
                                       model->terms[part].random.at[t].slope.label);
            const hem_parameter row = {{"sd", "random_term", labels++, .n = 1},
                                       part,
                                       HEM_LOG_TRANSFORM,
                                       {&hem_half_normal_law, .scale = model->sd_priors[part][t]}};
            if (!hem_parameters_add(&model->parameters, row))
                return false;
        }
    return !model->arena.failed;
}

#define AXIS_SUFFIX "_level"

/* Whether effects of this name, or their axis, would have another's name in the file. */
static bool clashes(const char *name, const char *other)
{
    const size_t n = strlen(name);
    return other && strncmp(name, other, n) == 0 &&
           (!other[n] || strcmp(other + n, AXIS_SUFFIX) == 0);
}

static bool is_taken(const hem_parameters *table, const char *name)
{
    for (const hem_parameter *row = table->rows.at; row < table->rows.at + table->rows.n; row++)
        if (clashes(name, row->variable.name) || clashes(name, row->variable.axis))
            return true;
    return false;
}

/* The part and the term's words, without "random": selection_sender, timing_node_log1p_send. */
static const char *name_effects(hem_model *model, hem_part part, const char *label)
{
    enum { LONGEST = 80 };
    char words[LONGEST + 2] = "";
    size_t n = 0;
    while (*label && n < LONGEST) {
        size_t length = 0;
        while ((unsigned char)label[length] < 128 &&
               (isalnum((unsigned char)label[length]) || label[length] == '_'))
            length++;
        if (length > 0 && !(length == strlen("random") && strncmp(label, "random", length) == 0)) {
            words[n++] = '_';
            for (size_t i = 0; i < length && n < LONGEST; i++)
                words[n++] = label[i];
        }
        label += length > 0 ? length : 1;
    }
    const char *name = hem_arena_format(&model->arena, "%s%s", hem_part_names[part], words);
    for (int copy = 2; name && is_taken(&model->parameters, name); copy++)
        name = hem_arena_format(&model->arena, "%s%s_%d", hem_part_names[part], words, copy);
    return name;
}

static bool add_effects(hem_model *model, hem_part part)
{
    const hem_terms *terms = model->terms + part;
    const size_t first_sd = model->parameters.dimensions[part] - terms->random.n;
    for (size_t t = 0; t < terms->random.n; t++) {
        const hem_random_term *term = terms->random.at + t;
        const char *name = name_effects(model, part, term->slope.label);
        const char *axis = name ? hem_arena_format(&model->arena, "%s" AXIS_SUFFIX, name) : NULL;
        const char **labels =
            hem_group_labels(hem_group_of(terms, term), &model->log->population, &model->arena);
        const hem_parameter row = {{name, axis, labels, .n = term->n_levels, .is_effects = true},
                                   part,
                                   HEM_NO_TRANSFORM,
                                   {&hem_effects_law, .sd_place = first_sd + t}};
        if (model->arena.failed || !hem_parameters_add(&model->parameters, row))
            return false;
    }
    return true;
}

bool hem_model_list_parameters(hem_model *model)
{
    bool ok = true;
    for (hem_part part = 0; ok && part < model->n_parts; part++)
        ok = add_coefficients(model, part) && (part != HEM_TIMING || add_extra(model));
    ok = ok && add_sds(model);
    for (hem_part part = 0; ok && part < model->n_parts; part++)
        ok = add_effects(model, part);
    return ok && hem_parameters_finish(&model->parameters, &model->arena);
}
