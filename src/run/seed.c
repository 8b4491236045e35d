#include "run/seed.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

int hem_seed_settle(hem_config *config, const hem_notes *notes, uint64_t *seed, hem_error *error)
{
    if (!hem_config_is_set(config, "sampler.seed")) {
        uint32_t drawn;
        if (getentropy(&drawn, sizeof drawn) != 0)
            return hem_fail(error, HEM_SYSTEM_ERROR,
                            "the system gives no seed; set one with --seed");
        char text[16];
        snprintf(text, sizeof text, "%" PRIu32, drawn);
        HEM_TRY(hem_config_set(config, "sampler.seed", text, error));
        hem_note(notes, HEM_NOTE, "drew a seed; --seed %s repeats this run", text);
    }
    return hem_config_unsigned(config, "sampler.seed", 0, UINT64_MAX, seed, error);
}
