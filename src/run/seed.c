#include "run/seed.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/random.h>
#include <unistd.h>

int hem_entropy(void *bytes, size_t size, hem_error *error)
{
    if (getentropy(bytes, size) == 0)
        return HEM_OK;
    return hem_fail(error, HEM_SYSTEM_ERROR, "the system gives no random numbers (getentropy)");
}

int hem_seed_set(hem_config *config, uint32_t seed, hem_error *error)
{
    char text[16];
    snprintf(text, sizeof text, "%" PRIu32, seed);
    return hem_config_set(config, "sampler.seed", text, error);
}

int hem_seed_settle(hem_config *config, const hem_notes *notes, uint64_t *seed, hem_error *error)
{
    if (!hem_config_is_set(config, "sampler.seed")) {
        uint32_t drawn;
        HEM_TRY(hem_entropy(&drawn, sizeof drawn, error));
        HEM_TRY(hem_seed_set(config, drawn, error));
        hem_note(notes, HEM_NOTE, "drew a seed; --seed %" PRIu32 " repeats this run", drawn);
    }

    return hem_config_unsigned(config, "sampler.seed", 0, UINT64_MAX, seed, error);
}
