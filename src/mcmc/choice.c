/* Chooses a block's transition, and how much it does in an iteration, from a pilot run. All that it
 * goes by are the data and the seed, and never a clock. */
#include "mcmc/block.h"

/* A shorter pilot, where proposals are costly and the approximation is nearly always good. */
enum { SHORT_PILOT = 63 };

/* A pass over this many rows and cells for each draw adds a second or less to a whole fit. */
enum { CHEAP_PASS = 150000 };

/* A move of NUTS among guided proposals is made once for this many that could be afforded. It costs
 * about a quarter of them. */
enum { PROPOSALS_A_NUTS_MOVE = 60, SHORTEST_NUTS_PERIOD = 4, LONGEST_NUTS_PERIOD = 128 };

enum { GUIDED_PROPOSALS = 3, MOST_PROPOSALS = 6 };

/* So few converge in the first round as they are. */
enum { FEW_PARAMETERS = 32 };

static void begin_pilot(hem_block *block)
{
    const hem_sampler_settings *settings = block->settings;
    const bool is_dear = block->effects || block->posterior->pieces.n > 1;
    block->trace.n = is_dear && settings->pilot > SHORT_PILOT ? SHORT_PILOT : settings->pilot;
    block->trace.stream =
        (hem_stream){.seed = settings->seed, .purpose = HEM_FOR_PILOT, .index = block->part};
}

/* How many proposals an iteration can have before they add much to the time of the whole fit. */
static double affordable_proposals(const hem_block *block, size_t guide_steps)
{
    const hem_posterior *posterior = block->posterior;
    size_t dearest = 0;
    for (size_t part = 0; part < posterior->model->n_parts; part++)
        dearest = hem_larger(dearest, posterior->densities[part].cost);
    size_t own = posterior->densities[block->part].cost;
    /* Guided proposals are scored in batches, so some are wasted after a rejection. */
    if (block->effects)
        own = 2 * own + guide_steps * hem_effects_guide_cost(block->effects);
    return (CHEAP_PASS + (double)dearest / 4) / (double)(own + 1);
}

/* Where a run may stop early, the worst of its many parameters decides when, so a cheap block makes
 * more proposals than it needs. Guided ones always do, since one may move an sd only part way. */
static void make_plan(hem_block *block, hem_pilot pilot, size_t guide_steps)
{
    const bool may_hold_up = block->settings->warmup_is_auto &&
                             block->posterior->model->parameters.n_values > FEW_PARAMETERS;
    const double affordable = affordable_proposals(block, guide_steps),
                 wanted = block->effects ? fmax(hem_proposals_wanted(pilot), GUIDED_PROPOSALS)
                          : may_hold_up  ? hem_proposals_wanted(pilot)
                                         : 1;
    block->plan[HEM_PLAN_PROPOSALS] =
        fmin(fmax(hem_proposals_needed(pilot), floor(fmin(affordable, wanted))), MOST_PROPOSALS);
    block->plan[HEM_PLAN_GUIDE_STEPS] = (double)guide_steps;
    block->plan[HEM_PLAN_NUTS_PERIOD] = fmin(
        fmax(ceil(PROPOSALS_A_NUTS_MOVE / affordable), SHORTEST_NUTS_PERIOD), LONGEST_NUTS_PERIOD);
}

/* The cheaper a gradient is, the less there is to gain by doing without, and the farther from
 * normal the posterior. */
static double least_guided_acceptance(const hem_block *block)
{
    const size_t cost = block->posterior->densities[block->part].cost;
    return cost < CHEAP_PASS / 30 ? 0.9 : cost < CHEAP_PASS ? 0.7 : 0.5;
}

/* False if NUTS would be the better. A pilot run that goes badly cannot be trusted to have met the
 * worst, so more proposals are no cure. Guided ones have moves of NUTS among them, and may go
 * worse. */
static bool try_proposals(hem_block *block)
{
    const hem_terms *terms = block->posterior->model->terms + block->part;
    size_t guide_steps = 1;
    begin_pilot(block);
    const hem_pilot pilot = block->effects
                                ? hem_guided_pilot(block->guided, terms->terms.n, terms->random.n,
                                                   &guide_steps, &block->trace)
                                : hem_independence_pilot(&block->independence, &block->trace);
    make_plan(block, pilot, guide_steps);
    return block->effects
               ? pilot.acceptance >= least_guided_acceptance(block) && pilot.longest_stay <= 40
               : pilot.acceptance >= 0.7 && pilot.longest_stay <= 15;
}

int hem_block_choose(hem_block *block, hem_transition_id *transition, hem_error *error)
{
    const hem_transition_id asked = block->settings->transitions[block->part],
                            proposing = block->effects ? HEM_GUIDED : HEM_INDEPENDENCE;
    const bool may_propose = !block->effects || hem_effects_exact(block->effects);
    *transition = asked != HEM_AUTO ? asked : may_propose ? proposing : HEM_NUTS;
    HEM_TRY(hem_block_prepare(block, *transition, error));
    if (*transition != HEM_GUIDED && (*transition != HEM_INDEPENDENCE || asked != HEM_AUTO))
        return HEM_OK;
    if (try_proposals(block) || asked != HEM_AUTO)
        return HEM_OK;
    *transition = HEM_NUTS;
    return hem_block_prepare(block, HEM_NUTS, error);
}
