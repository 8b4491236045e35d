/* A model as text that stands alone. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"
#include "data/read/read.h"
#include "model/likelihoods/likelihood.h"
#include "model/spec/model.h"

static void print_numbers(FILE *stream, const double *values, size_t n, size_t stride)
{
    for (size_t i = 0; i < n; i++)
        fprintf(stream, "%s%s", i > 0 ? ", " : "", hem_number_text(values[i * stride]).text);
}

static int inline_covariance(hem_config *config, hem_part part, hem_arena *arena, hem_error *error)
{
    const hem_key_text key = hem_part_key(part, "prior_covariance");
    if (!hem_config_is_set(config, key.text))
        return HEM_OK;
    size_t n_rows, n_columns, size;
    double *values;
    if (hem_matrix_read(hem_config_text(config, key.text), arena, &n_rows, &n_columns, &values,
                        error) != HEM_OK)
        return hem_config_blame(config, key.text, error);
    char *text = NULL;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return hem_no_memory(error);
    print_numbers(stream, values, n_rows * n_columns, 1);
    const int status =
        fclose(stream) != 0
            ? hem_no_memory(error)
            : hem_config_set(config, hem_part_key(part, "prior_covariance_values").text, text,
                             error);
    free(text);
    return status == HEM_OK ? hem_config_set(config, key.text, "", error) : status;
}

int hem_model_inline_priors(hem_config *config, hem_error *error)
{
    hem_arena arena = {0};
    int status = HEM_OK;
    for (hem_part part = 0; part < HEM_MAX_PARTS && status == HEM_OK; part++)
        status = inline_covariance(config, part, &arena, error);
    hem_arena_free(&arena);
    return status;
}

static void print_part(FILE *stream, const hem_model *model, hem_part part)
{
    const char *name = hem_part_names[part];
    const hem_normal_prior *prior = model->priors + part;
    fprintf(stream, "%s.terms = ", name);
    for (size_t t = 0; t < prior->n; t++)
        fprintf(stream, "%s%s", t > 0 ? ", " : "", model->terms[part].terms.at[t].label);
    fprintf(stream, "\n%s.prior_mean = ", name);
    print_numbers(stream, prior->mean, prior->n, 1);
    fprintf(stream, "\n%s.prior_variance = ", name);
    print_numbers(stream, prior->covariance, prior->n, prior->n + 1);
    fprintf(stream, "\n%s.prior_covariance = ", name);
    if (prior->diagonal)
        fputs("diagonal", stream);
    else
        print_numbers(stream, prior->covariance, prior->n * prior->n, 1);
    fputc('\n', stream);
    const hem_terms *terms = model->terms + part;
    if (terms->continuous && part != HEM_SIZE)
        fprintf(stream, "%s.clock = continuous\n", name);
    if (terms->random.n == 0)
        return;
    fprintf(stream, "%s.random_terms = ", name);
    for (size_t t = 0; t < terms->random.n; t++)
        fprintf(stream, "%s%s", t > 0 ? ", " : "", terms->random.at[t].slope.label);
    fprintf(stream, "\n%s.sd_prior = ", name);
    print_numbers(stream, model->sd_priors[part], terms->random.n, 1);
    fputc('\n', stream);
}

static void print_duration(FILE *stream, const char *key, double length)
{
    const bool days = fmod(length, HEM_DAY) == 0;
    if (isinf(length))
        fprintf(stream, "%s = all\n", key);
    else
        fprintf(stream, "%s = %s%c\n", key,
                hem_number_text(length / (days ? HEM_DAY : HEM_SECOND)).text, days ? 'd' : 's');
}

char *hem_model_identity(const hem_model *model, hem_arena *arena)
{
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return NULL;
    fprintf(stream, "data.timezone = %s\n", model->zone_name);
    print_duration(stream, "data.unit", model->unit);
    print_duration(stream, "data.window", model->terms[HEM_SELECTION].window);
    print_duration(stream, "data.lead_in", model->lead_in);
    if (model->cells.length > 0)
        print_duration(stream, "data.resolution", model->cells.length);
    for (hem_part part = 0; part < model->n_parts; part++)
        print_part(stream, model, part);
    const hem_likelihood *of_sets = model->likelihoods[HEM_SELECTION];
    if (of_sets->extension)
        fprintf(stream, "%s = %s\n", of_sets->key, of_sets->value);
    fprintf(stream, "timing.family = %s\ntiming.link = %s\n", model->family->name,
            hem_link_names[model->link]);
    if (model->family->extra) {
        fprintf(stream, "timing.%s_prior = ", model->family->extra);
        print_numbers(stream, model->extra_prior, 2, 1);
        fputc('\n', stream);
    }
    char *copy = fclose(stream) == 0 ? hem_arena_copy(arena, text, size) : NULL;
    free(text);
    return copy;
}
