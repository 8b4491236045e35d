/* The [sampler] section. */
#ifndef HEM_MCMC_SETTINGS_H
#define HEM_MCMC_SETTINGS_H

#include "model/spec/model.h"

typedef enum { HEM_COLLAPSED, HEM_AUGMENTED } hem_method;
extern const char *const hem_method_names[];

/* How a block moves. The augmented sampler always walks. */
typedef enum {
    HEM_AUTO,
    HEM_INDEPENDENCE,
    HEM_NUTS,
    HEM_GUIDED,
    HEM_RANDOM_WALK,
    HEM_N_TRANSITIONS
} hem_transition_id;
extern const char *const hem_transition_names[];

enum { HEM_USUAL_WARMUP = 500 };

typedef struct {
    uint64_t seed;
    hem_method method;
    size_t n_parts;
    hem_transition_id transitions[HEM_MAX_PARTS];
    size_t warmup, thin;
    bool warmup_is_auto;         /* see hem_sampler_shorten_warmup */
    size_t inner[HEM_MAX_PARTS]; /* inner_b and inner_eta */
    double target_accept;        /* of NUTS */
    size_t max_depth;
    size_t pilot; /* the proposals that HEM_AUTO goes by; HEM_TRACE_LENGTH at most */
} hem_sampler_settings;

/* Reads all but chains, draws and first_chain, and refuses what cannot sample the model. The seed
 * is 0 unless it is set. */
int hem_sampler_settings_read(hem_sampler_settings *settings, const hem_config *config,
                              const hem_model *model, hem_error *error);

/* One "key = value" line for each setting that shapes the draws, the seed among them. */
char *hem_sampler_identity(const hem_sampler_settings *settings, hem_arena *arena);

/* Whether iteration number `done`, counted from 1, is kept as a draw. */
static inline bool hem_keeps_draw(const hem_sampler_settings *settings, uint64_t done)
{
    return done > settings->warmup && (done - settings->warmup) % settings->thin == 0;
}

#endif
