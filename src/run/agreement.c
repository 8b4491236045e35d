#include "run/agreement.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "model/kernels/arithmetic.h"
#include "run/identity.h"

#define LIKE_HOSTS                                                                                \
    "use hosts of one kind with one system, or if only their processors differ, give every rank " \
    "GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4"

static int compare_identities(const char *first, const char *own, int rank, hem_error *error)
{
    char name[32];
    snprintf(name, sizeof name, "rank %d", rank);
    hem_error difference;
    if (hem_identity_compare(first, "rank 0", own, name, &difference) == HEM_OK)
        return HEM_OK;
    return hem_bad_input(
        error, "ranks 0 and %d read different data or settings: %s; give all hosts the same files",
        rank, difference.message);
}

int hem_ranks_compare_inputs(const hem_team *team, const char *identity, hem_error *error)
{
    if (team->size == 1)
        return HEM_OK;
    size_t bytes = strlen(identity) + 1;
    hem_team_broadcast(team, &bytes, sizeof bytes);
    char *first = team->rank == 0 ? strdup(identity) : malloc(bytes);
    int status = hem_team_agree(team, first ? HEM_OK : hem_no_memory(error), error);
    if (status == HEM_OK) {
        hem_team_broadcast(team, first, bytes);
        status =
            hem_team_agree(team, compare_identities(first, identity, team->rank, error), error);
    }
    free(first);
    return status;
}

/* Among the shards of this group that take part. */
static bool hashes_differ(const hem_team *team, uint64_t hash, bool takes_part)
{
    const double exact = (double)(hash >> 11);
    double least[] = {takes_part ? exact : INFINITY, takes_part ? -exact : INFINITY};
    hem_group_least(team, least, 2);
    return least[0] < -least[1];
}

int hem_ranks_compare_maths(const hem_team *team, const hem_notes *notes, hem_error *error)
{
    if (team->size == 1)
        return HEM_OK;
    const uint64_t own = hem_maths_fingerprint();
    uint64_t first = own;
    hem_team_broadcast(team, &first, sizeof first);
    const int odd_rank = hem_team_least(team, own != first ? team->rank : team->size);
    if (odd_rank == team->size)
        return HEM_OK;
    if (!hem_team_least(team, !hashes_differ(team, own, true)))
        return hem_bad_input(error,
                             "ranks 0 and %d round exp, log and their like differently, so the "
                             "shards of a chain would drift apart; " LIKE_HOSTS,
                             odd_rank);
    hem_note(notes, HEM_WARNING,
             "ranks 0 and %d round exp, log and their like differently; the draws are valid, but "
             "depend on which rank runs which chain. To be able to repeat them, " LIKE_HOSTS,
             odd_rank);
    return HEM_OK;
}

int hem_shards_compare_states(const hem_team *team, int status, const void *state, size_t bytes,
                              hem_error *error)
{
    if (team->n_shards == 1 || !hashes_differ(team, XXH3_64bits(state, bytes), status == HEM_OK) ||
        status != HEM_OK)
        return status;
    return hem_fail(error, HEM_SYSTEM_ERROR,
                    "the shards of a chain have drifted apart, so its latest draws are not kept; "
                    "add --resume, and " LIKE_HOSTS);
}
