#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "cli/console.h"
#include "cli/print.h"
#include "data/write.h"
#include "run/fit/inspection.h"

static json_t *term_rows(const hem_inspection *found)
{
    json_t *rows = json_array();
    for (size_t part = 0; part < found->model.n_parts; part++) {
        const hem_moments *m = found->moments + part;
        for (size_t t = 0; t < m->n; t++)
            json_array_append_new(
                rows, json_pack("{sssosososo}", "part", hem_part_names[part], "term",
                                cli_text(found->model.terms[part].terms.at[t].label), "min",
                                cli_number(m->least[t]), "mean", cli_number(m->sums[t] / m->cells),
                                "max", cli_number(m->most[t])));
    }
    return rows;
}

static json_t *random_rows(const hem_model *model)
{
    json_t *rows = json_array();
    for (size_t part = 0; part < model->n_parts; part++)
        for (size_t t = 0; t < model->terms[part].random.n; t++) {
            const hem_random_term *term = model->terms[part].random.at + t;
            json_array_append_new(rows, json_pack("{sssososo}", "part", hem_part_names[part],
                                                  "term", cli_text(term->slope.label), "levels",
                                                  cli_count(term->n_levels), "sd_prior",
                                                  cli_number(model->sd_priors[part][t])));
        }
    return rows;
}

static int print_random_terms(const cli_call *call, const hem_model *model, hem_error *error)
{
    static const cli_column columns[] = {
        {"part", NULL}, {"term", NULL}, {"levels", NULL}, {"sd_prior", "%.4g"}, {0}};
    json_t *rows = random_rows(model);
    if (json_array_size(rows) == 0) {
        json_decref(rows);
        return HEM_OK;
    }
    putchar('\n');
    return cli_print(call, json_pack("{so}", "rows", rows), "rows", columns, error);
}

static json_t *describe(const hem_inspection *found)
{
    const hem_events *events = &found->log.events;
    const struct {
        const char *key;
        size_t count;
    } counts[] = {
        {"nodes", found->log.population.n_nodes},
        {"events", events->events.n},
        {"steps", events->steps.n},
        {"modelled_events", hem_span_events(found->span, events)},
        {"modelled_steps", found->span.end - found->span.first},
        {"events_with_several_members", found->n_several},
        {"largest_set", found->largest_set},
        {"tied_events", found->n_tied},
        {"nodes_that_never_lead", found->n_never_leading},
        {"silent_nodes", found->n_silent},
        {"memory_bytes", (size_t)hem_footprint_bytes(&found->footprint, 1)},
    };
    json_t *result = json_object();
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        json_object_set_new(result, counts[i].key, cli_count(counts[i].count));
    json_object_update_new(
        result,
        json_pack("{ssssssssso}", "fingerprint", hem_log_fingerprint(&found->log).text, "direction",
                  found->log.direction == HEM_TO_RECEIVERS ? "receivers" : "senders", "first_time",
                  hem_format_time(events->steps.at[0].time).text, "last_time",
                  hem_format_time(events->steps.at[events->steps.n - 1].time).text,
                  "estimated_seconds", cli_number(found->forecast.seconds)));
    return result;
}

static void print_line(const char *label, const char *format, ...) HEM_PRINTF(2);

static void print_line(const char *label, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    printf("  %-22s ", label);
    vprintf(format, arguments);
    putchar('\n');
    va_end(arguments);
}

static void print_log(const hem_inspection *found)
{
    const hem_events *events = &found->log.events;
    const bool sends = found->log.direction == HEM_TO_RECEIVERS;
    const double percent = 100 / (double)events->events.n;
    puts("Files");
    for (size_t i = 0; i < found->reading.facts.n; i++)
        print_line(found->reading.facts.at[i].label, "%s", found->reading.facts.at[i].value);
    puts("\nLog");
    print_line("direction", "%s",
               sends ? "one sender, many receivers" : "one receiver, many senders");
    print_line("first time", "%s", hem_format_time(events->steps.at[0].time).text);
    print_line("last time", "%s", hem_format_time(events->steps.at[events->steps.n - 1].time).text);
    print_line("nodes", "%zu, of which %zu never %s and %zu are silent throughout",
               found->log.population.n_nodes, found->n_never_leading, sends ? "send" : "receive",
               found->n_silent);
    print_line("events", "%zu, at %zu distinct times (steps)", events->events.n, events->steps.n);
    print_line("after the lead-in", "%zu events in %zu steps", hem_span_events(found->span, events),
               found->span.end - found->span.first);
    print_line(sends ? "several receivers" : "several senders", "%.1f%% of events; %zu at most",
               (double)found->n_several * percent, found->largest_set);
    print_line("tied", "%.1f%% of events", (double)found->n_tied * percent);
    print_line("fingerprint", "%s", hem_log_fingerprint(&found->log).text);
}

static void print_shards(const hem_footprint *footprint, double memory)
{
    const size_t n = hem_footprint_shards(footprint, memory);
    if (n > 0)
        print_line("shards", "%zu, each with about %s of the %s given", n,
                   hem_bytes_text(hem_footprint_bytes(footprint, n)).text,
                   hem_bytes_text(memory).text);
    else
        print_line("shards",
                   "no number fits in %s; even with %zu, the most that this log can use, each "
                   "needs about %s",
                   hem_bytes_text(memory).text, footprint->n_pieces,
                   hem_bytes_text(hem_footprint_bytes(footprint, footprint->n_pieces)).text);
}

static void print_cost(const hem_inspection *found, double memory)
{
    const int threads = found->posterior.options.threads;
    puts("\nFit");
    print_line("model", "%s waiting times, %s link, %s%s%zu parameters", found->model.family->name,
               hem_link_names[found->model.link],
               found->model.terms[HEM_TIMING].continuous ? "continuous clock, " : "",
               found->model.size_first ? "size-first sets, " : "",
               found->model.parameters.n_values);
    print_line("memory", "about %s",
               hem_bytes_text(hem_footprint_bytes(&found->footprint, 1)).text);
    if (memory > 0)
        print_shards(&found->footprint, memory);
    if (found->sized_only) {
        print_line("time", "unknown, since this machine cannot hold the fit");
        return;
    }
    char moves[200] = "";
    for (size_t part = 0, used = 0; part < found->model.n_parts; part++)
        used += (size_t)snprintf(moves + used, sizeof moves - used, "%s%s for %s", part ? ", " : "",
                                 hem_transition_names[found->forecast.transitions[part]],
                                 hem_part_names[part]);
    print_line("sampler", "%s: %s",
               hem_method_names[found->posterior.options.augmented ? HEM_AUGMENTED : HEM_COLLAPSED],
               moves);
    print_line("time", "about %s %s, on one rank with %d thread%s",
               hem_seconds_text(found->forecast.seconds).text,
               found->in_rounds ? "until it converges" : "for all chains", threads,
               threads == 1 ? "" : "s");
}

static int print(const cli_call *call, const hem_inspection *found, double memory, hem_error *error)
{
    static const cli_column columns[] = {{"part", NULL},   {"term", NULL},  {"min", "%.4g"},
                                         {"mean", "%.4g"}, {"max", "%.4g"}, {0}};
    if (call->format == CLI_TABLE) {
        print_log(found);
        print_cost(found, memory);
        if (found->sized_only)
            return HEM_OK;
        puts(found->is_sampled ? "\nTerms, in a sample of the steps" : "");
        HEM_TRY(
            cli_print(call, json_pack("{so}", "terms", term_rows(found)), "terms", columns, error));
        return print_random_terms(call, &found->model, error);
    }
    json_t *result = describe(found);
    if (memory > 0) {
        const size_t n_shards = hem_footprint_shards(&found->footprint, memory);
        json_object_set_new(result, "shards", n_shards > 0 ? cli_count(n_shards) : json_null());
    }
    if (call->format == CLI_JSON) {
        json_t *files = json_array();
        for (size_t i = 0; i < found->reading.facts.n; i++)
            json_array_append_new(files,
                                  json_pack("{ssso}", "label", found->reading.facts.at[i].label,
                                            "value", cli_text(found->reading.facts.at[i].value)));
        json_object_set_new(result, "files", files);
        json_object_set_new(result, "terms_are_sampled", json_boolean(found->is_sampled));
        json_object_set_new(result, "terms", term_rows(found));
        json_object_set_new(result, "random_terms", random_rows(&found->model));
    }
    return cli_print(call, result, NULL, NULL, error);
}

/* It leaves `*bytes` at 0 if the option was not given. */
static int read_memory(const cli_call *call, double *bytes, hem_error *error)
{
    static const char units[] = "KMGT";
    const char *text = cli_value(call, "--memory");
    if (!text)
        return HEM_OK;
    char *end;
    const double number = strtod(text, &end);
    end += strspn(end, " ");
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    const bool binary = unit && strcasecmp(end + 1, "iB") == 0;
    if (!unit || !(number > 0 && number < 1e15) ||
        (end[1] && !binary && strcasecmp(end + 1, "B") != 0))
        return hem_bad_input(error, "--memory is '%s'; give a number and M, G or T: 16G", text);
    *bytes = number * pow(binary ? 1024 : 1000, (double)(unit - units + 1));
    return HEM_OK;
}

static int run(cli_call *call, hem_error *error)
{
    double memory = 0;
    HEM_TRY(read_memory(call, &memory, error));
    HEM_TRY(cli_load_config(call, error));
    hem_inspection found;
    int status = hem_inspect(&found, call->config, &call->runner, memory > 0, error);
    cli_console_clear();
    if (status == HEM_OK)
        status = print(call, &found, memory, error);
    hem_inspection_free(&found);
    return status;
}

const cli_command cli_check = {
    .name = "check",
    .usage = "[CONFIG]",
    .purpose = "read everything, describe it, and estimate memory and time",
    .details = "Run it before you queue a job. It shows how the files were understood, each term's "
               "range, and what a fit would cost on this machine. It refuses and warns just as "
               "`hem fit` would.",
    .example = "hem check --events mail.csv --nodes people.csv\nhem check model.ini --format json",
    .traits = CLI_CONFIG | CLI_RESULT | CLI_THREADS,
    .most_files = 1,
    .options =
        (const cli_option[]){
            {"--memory", "SIZE", "say how many shards fit in so much each: 16G", NULL}, {0}},
    .run = run,
};
