#include "model/footprint.h"

#include <math.h>

#include "base/text.h"
#include "model/posterior.h"

/* The sample is STRETCHES runs of steps, each with about STRETCH_VALUES values of terms, from the
 * first SAMPLED_STEPS steps. */
enum { STRETCHES = 8, STRETCH_VALUES = 4000000, SAMPLED_STEPS = 500000 };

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

static sizes sizes_of(const hem_model *model, bool augmented, size_t n_chains)
{
    const hem_events *events = &model->log->events;
    const hem_span span = hem_model_span(model, events);
    sizes s = {.steps = (double)(span.end - span.first),
               .nodes = (double)model->log->population.n_nodes,
               .terms = 1};
    for (size_t part = 0; part < model->n_parts; part++)
        s.terms += (double)(model->terms[part].terms.n + 2 * model->terms[part].random.n);
    s.groups = (double)hem_span_events(span, events) / fmax(s.steps, 1) + augmented * s.nodes;
    const double log_bytes =
        (double)(events->steps.n * sizeof(hem_step) + events->events.n * sizeof(hem_event) +
                 events->members.n * sizeof(int32_t));
    /* One byte for each indicator of u, in each chain and in a checkpoint. */
    const double sets =
        augmented * s.steps * (s.nodes - 1) * (s.nodes - 1) * (double)(n_chains + 1);
    s.fixed = program_bytes + log_bytes + sets + 64 * s.terms * s.terms + 16 * s.nodes * s.terms +
              effects_bytes(model);
    return s;
}

typedef struct {
    hem_posterior posterior;
    hem_histories histories;
} sampler;

static double design_bytes(hem_design *design)
{
    return (double)(hem_design_bytes(design) + design->factor->workload(design, 1).builder_bytes);
}

static int sample(sampler *s, const hem_model *model, bool augmented, sizes size,
                  double *bytes_a_step, hem_error *error)
{
    const hem_span span = hem_model_span(model, &model->log->events);
    const hem_posterior_options options = {HEM_SIMD_PORTABLE, 1, .augmented = augmented};
    HEM_TRY(hem_posterior_init(&s->posterior, model, options, error));
    HEM_TRY(hem_histories_init(&s->histories, model, &model->log->events, error));

    const size_t length = 1 + (size_t)(STRETCH_VALUES / (size.groups * size.nodes * size.terms));
    size_t stride = (size_t)fmin(size.steps, SAMPLED_STEPS) / STRETCHES;
    stride = stride > length ? stride : length;

    double bytes = 0, steps = 0;
    for (size_t i = 0, first = span.first; i < STRETCHES && first < span.end;
         i++, first += stride) {
        const hem_span stretch = {first, first + length < span.end ? first + length : span.end};
        HEM_TRY(hem_posterior_condition(&s->posterior, &s->histories, stretch, error));
        bytes += design_bytes(s->posterior.latent);
        for (size_t part = 0; part < model->n_parts; part++)
            bytes += design_bytes(s->posterior.designs[part]);

        steps += (double)(stretch.end - stretch.first);
    }
    *bytes_a_step = bytes / fmax(steps, 1);
    return HEM_OK;
}

int hem_footprint_estimate(const hem_model *model, bool augmented, size_t n_chains, double *bytes,
                           hem_error *error)
{
    const sizes size = sizes_of(model, augmented, n_chains);
    const char *source;
    double bytes_a_step = 0;
    if (size.fixed > (double)hem_memory_limit(&source)) {
        /* Even a sample might not fit. */
        *bytes = size.fixed;
        return HEM_OK;
    }
    sampler s = {0};
    const int status = sample(&s, model, augmented, size, &bytes_a_step, error);
    hem_posterior_free(&s.posterior);
    hem_histories_free(&s.histories);

    *bytes = size.fixed + size.steps * bytes_a_step;
    return status;
}

int hem_footprint_check(const hem_model *model, bool augmented, size_t n_chains, hem_error *error)
{
    const char *source;
    const double limit = (double)hem_memory_limit(&source);
    const sizes size = sizes_of(model, augmented, n_chains);
    double bytes = size.fixed + size.steps * size.groups * size.nodes * (8 * size.terms + 80);
    if (bytes <= limit) /* even if no row were shared */
        return HEM_OK;
    HEM_TRY(hem_footprint_estimate(model, augmented, n_chains, &bytes, error));
    if (bytes <= limit)
        return HEM_OK;
    return hem_bad_input(error, "this fit needs about %s of memory, and %s allows %s; %s",
                         hem_bytes_text(bytes).text, source, hem_bytes_text(limit).text,
                         augmented ? "the augmented sampler keeps a set for every node at every "
                                     "step, so use sampler.method = collapsed, which has the same "
                                     "posterior"
                                   : "give the job more, use fewer events, or use windows and "
                                     "levels in place of half-lives and continuous attributes");
}
