#include "model/density/footprint.h"

#include <math.h>
#include <stdio.h>

#include "base/text.h"
#include "model/design/building.h"

/* The sample is N_RUNS runs of steps, each with about RUN_VALUES values of terms, from the
 * first SAMPLED_STEPS steps. */
enum { N_RUNS = 8, RUN_VALUES = 4000000, SAMPLED_STEPS = 500000 };

const hem_footprint_setting hem_whole_fit = {.n_chains = 1, .threads = 1, .whole = true};

static const double program_bytes = 25e6;

typedef struct {
    double steps, nodes, terms;
    double groups; /* of candidates, a step */
    double fixed;  /* the bytes that need no sample */
} sizes;

/* The sampler's work space, which has a few matrices with a row for each effect. */
static double effects_bytes(const hem_model *model)
{
    const double a_level = 4096, widest = 3e7;
    double bytes = 0;
    for (const hem_terms *terms = model->terms; terms < model->terms + model->n_parts; terms++) {
        double largest = 0;
        for (size_t t = 0; t < terms->random.n; t++)
            largest = fmax(largest, (double)terms->random.at[t].n_levels);
        const double all = (double)terms->n_coefficients;
        bytes += largest > 0
                     ? a_level * all + 3 * sizeof(double) * fmin(all * (all - largest), widest)
                     : 0;
    }
    return bytes;
}

static sizes sizes_of(const hem_model *model, hem_footprint_setting setting)
{
    const bool augmented = setting.augmented;
    const hem_events *events = &model->log->events;
    const hem_span span = hem_model_span(model, events);
    sizes s = {.steps = (double)(span.end - span.first),
               .nodes = (double)model->log->population.n_nodes,
               .terms = 1};
    for (size_t part = 0; part < model->n_parts; part++)
        s.terms += (double)(model->terms[part].terms.n + 2 * model->terms[part].random.n);
    s.groups = (double)hem_span_events(span, events) / fmax(s.steps, 1) + augmented * s.nodes;
    /* With a background, each part's history, or each thread's, keeps a copy of the whole log. */
    const size_t background = hem_events_bytes(&model->log->background),
                 n_copies =
                     background > 0 ? 1 + hem_larger(model->n_parts, (size_t)setting.threads) : 1;
    const double log_bytes = (double)(n_copies * (hem_events_bytes(events) + background));
    /* One byte for each indicator of u, in each chain and in a checkpoint. */
    const double sets =
        augmented * s.steps * (s.nodes - 1) * (s.nodes - 1) * (double)(setting.n_chains + 1);
    s.fixed = program_bytes + log_bytes + sets + 64 * s.terms * s.terms + 16 * s.nodes * s.terms +
              effects_bytes(model);
    return s;
}

typedef struct {
    hem_design *designs[HEM_MAX_PARTS], *latent;
    hem_histories histories;
} sampler;

typedef struct {
    double kept, building;
} step_bytes;

static void add_design(step_bytes *bytes, hem_design *design)
{
    const hem_workload load = design->likelihood->workload(design, 1);
    bytes->kept += (double)hem_design_bytes(design);
    bytes->building += (double)load.builder_bytes;
}

static int build_run(sampler *s, const hem_model *model, hem_span run, step_bytes *bytes,
                     hem_error *error)
{
    *bytes = (step_bytes){0};
    for (hem_part part = 0; part < model->n_parts; part++) {
        HEM_TRY(hem_build_span(s->designs[part], part == HEM_SELECTION ? s->latent : NULL,
                               s->histories.of[part], run, NULL, error));
        add_design(bytes, s->designs[part]);
    }
    if (s->latent)
        add_design(bytes, s->latent);
    return HEM_OK;
}

/* A design has some rows for every node, however few its steps. Among many nodes those would be
 * nearly all of a short run's, and be taken for the cost of a step. */
static bool is_too_short(hem_span run, step_bytes bytes, sizes size)
{
    const double many_nodes = 2000, enough_bytes = 2e7;
    return size.nodes > many_nodes && (double)(run.end - run.first) < size.nodes / 10 &&
           bytes.kept + bytes.building < enough_bytes;
}

static int sample(sampler *s, const hem_model *model, bool augmented, sizes size, step_bytes *bytes,
                  hem_error *error)
{
    const hem_span span = hem_model_span(model, &model->log->events);
    bool ok = !augmented || (s->latent = hem_design_new(model, HEM_SELECTION));
    for (hem_part part = 0; ok && part < model->n_parts; part++)
        ok = (s->designs[part] = hem_design_new(model, part));
    if (!ok)
        return hem_no_memory(error);
    HEM_TRY(hem_histories_init(&s->histories, model, &model->log->events, error));

    const size_t length = 1 + (size_t)(RUN_VALUES / (size.groups * size.nodes * size.terms));
    size_t stride = (size_t)fmin(size.steps, SAMPLED_STEPS) / N_RUNS;
    stride = stride > length ? stride : length;

    double steps = 0;
    for (size_t i = 0, first = span.first; i < N_RUNS && first < span.end; i++, first += stride) {
        hem_span run = {first, first + length < span.end ? first + length : span.end};
        step_bytes own;
        HEM_TRY(build_run(s, model, run, &own, error));
        while (is_too_short(run, own, size) &&
               run.end + 4 * (run.end - run.first) < first + stride && first + stride <= span.end) {
            run = (hem_span){run.end, run.end + 4 * (run.end - run.first)};
            HEM_TRY(build_run(s, model, run, &own, error));
        }
        bytes->kept += own.kept;
        bytes->building += own.building;
        steps += (double)(run.end - run.first);
    }
    bytes->kept /= fmax(steps, 1);
    bytes->building /= fmax(steps, 1);
    return HEM_OK;
}

int hem_footprint_estimate(hem_footprint *footprint, const hem_model *model,
                           hem_footprint_setting setting, hem_error *error)
{
    const sizes size = sizes_of(model, setting);
    const size_t n = setting.augmented || setting.whole
                         ? 1
                         : hem_pieces_count(model, hem_model_span(model, &model->log->events));
    const char *source;
    *footprint = (hem_footprint){size.fixed, 0, n};
    if (size.fixed > (double)hem_memory_limit(&source)) /* even a sample might not fit */
        return HEM_OK;
    sampler s = {0};
    step_bytes bytes = {0};
    const int status = sample(&s, model, setting.augmented, size, &bytes, error);
    for (hem_part part = 0; part < model->n_parts; part++)
        hem_design_free(s.designs[part]);
    hem_design_free(s.latent);
    hem_histories_free(&s.histories);
    /* Each thread builds a piece at a time. */
    const double in_hand = fmin(setting.threads, (double)n) / (double)n;
    footprint->fixed += size.steps * in_hand * bytes.building;
    footprint->designs = size.steps * bytes.kept;
    return status;
}

double hem_footprint_bytes(const hem_footprint *footprint, size_t n_shards)
{
    const double n = (double)footprint->n_pieces;
    return footprint->fixed + footprint->designs * ceil(n / (double)n_shards) / n;
}

size_t hem_footprint_shards(const hem_footprint *footprint, double bytes)
{
    for (size_t n_shards = 1; n_shards <= footprint->n_pieces; n_shards++)
        if (hem_footprint_bytes(footprint, n_shards) <= bytes)
            return n_shards;
    return 0;
}

int hem_footprint_check(const hem_model *model, hem_footprint_setting setting, size_t n_shards,
                        hem_error *error)
{
    const char *source;
    const double limit = (double)hem_memory_limit(&source);
    const sizes size = sizes_of(model, setting);
    /* Even if no row were shared. */
    if (size.fixed + size.steps * size.groups * size.nodes * (8 * size.terms + 80) <= limit)
        return HEM_OK;
    hem_footprint footprint;
    HEM_TRY(hem_footprint_estimate(&footprint, model, setting, error));
    const double bytes = hem_footprint_bytes(&footprint, n_shards);
    if (bytes <= limit)
        return HEM_OK;
    char spread[96] = "";
    const size_t enough = hem_footprint_shards(&footprint, limit);
    if (enough > 0)
        snprintf(spread, sizeof spread,
                 "spread it over %zu such hosts with `hem fit --shards %zu`, ", enough, enough);
    return hem_bad_input(error, "this fit needs about %s of memory%s, and %s allows %s; %s%s",
                         hem_bytes_text(bytes).text, n_shards > 1 ? " a shard" : "", source,
                         hem_bytes_text(limit).text, spread,
                         setting.augmented
                             ? "the augmented sampler keeps a set for every node at every "
                               "step, so use sampler.method = collapsed, which has the same "
                               "posterior"
                             : "give the job more, use fewer events, or use windows and "
                               "levels in place of half-lives and continuous attributes");
}
