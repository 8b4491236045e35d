#include "run/gir/absences.h"

#include <math.h>

#include "data/presence.h"

enum { MOST_SPELLS = 1000 };

/* A log must never end for want of a leader or a candidate. */
static int check_stayers(const hem_population *population, size_t n_absent,
                         const hem_config *config, hem_error *error)
{
    if (n_absent > population->n_nodes - 3)
        return hem_config_reject(config, "gir.absent_nodes", error,
                                 "three nodes must always be present, so this needs gir.n_nodes = "
                                 "%zu at least",
                                 n_absent + 3);
    size_t n_leaders = 0, n_members = 0;
    for (int32_t node = 0; node < (int32_t)(population->n_nodes - n_absent); node++) {
        n_leaders += hem_allows(population->may_lead, node);
        n_members += hem_allows(population->may_be_member, node);
    }
    if (n_leaders < 1 || n_members < 2)
        return hem_config_reject(config, "gir.absent_nodes", error,
                                 "the last nodes are the absent ones, and of the others one must "
                                 "be able to lead and two to be members; give a smaller number");
    return HEM_OK;
}

static int read_absences(const hem_population *population, const hem_config *config,
                         hem_gir_absences *absences, hem_error *error)
{
    HEM_TRY(hem_config_size(config, "gir.absent_nodes", 0, INT32_MAX, &absences->n_nodes, error));
    HEM_TRY(hem_config_size(config, "gir.spells", 1, MOST_SPELLS, &absences->n_spells, error));
    if (absences->n_spells > 1 && absences->n_nodes == 0)
        return hem_config_reject(config, "gir.spells", error,
                                 "only the absent nodes have spells; set gir.absent_nodes too");
    return check_stayers(population, absences->n_nodes, config, error);
}

/* The last nodes join late, leave early, or do both, in turn. With waits near one unit, a log lasts
 * about n_events / n_nodes units, and they come and go within it. Their gaps are as long as their
 * spells. */
int hem_gir_schedule_absences(hem_population *population, const hem_model *model,
                              const hem_config *config, hem_gir_absences *absences,
                              hem_error *error)
{
    HEM_TRY(read_absences(population, config, absences, error));
    const size_t n = population->n_nodes, n_absent = absences->n_nodes;
    const double length = model->unit * (double)absences->n_events / (double)n;
    hem_absence *gaps = hem_new(absences->arena, n_absent * absences->n_spells, hem_absence);
    if (!gaps)
        return hem_no_memory(error);
    size_t n_gaps = population->n_gaps = 0;
    for (size_t i = 0; i < n; i++) {
        const size_t node = n - 1 - i;
        const double share = (double)(i + 1) / (double)(n_absent + 1);
        const bool joins = i < n_absent && i % 3 != 1, leaves = i < n_absent && i % 3 != 0;
        const double first = absences->start + (joins ? share * length / 4 : 0),
                     last = absences->start + (leaves ? share * length / 2 : length),
                     stay = (last - first) / (double)(2 * absences->n_spells - 1);
        population->joined[node] = joins ? first : -INFINITY;
        population->left[node] = leaves ? last : INFINITY;
        for (size_t spell = 1; i < n_absent && spell < absences->n_spells; spell++)
            gaps[n_gaps++] = (hem_absence){first + (double)(2 * spell - 1) * stay,
                                           first + (double)(2 * spell) * stay, (int32_t)node};
    }
    if (!hem_presence_remove(population, gaps, n_gaps))
        return hem_no_memory(error);
    hem_presence_round(population, &model->cells);
    return HEM_OK;
}
