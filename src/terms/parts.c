#include "terms/parts.h"

#include <stdio.h>

const char *const hem_part_names[HEM_MAX_PARTS + 1] = {"selection", "timing", "size", NULL};

const hem_part_facts hem_parts[HEM_MAX_PARTS] = {
    [HEM_SELECTION] = {"b", "selection_term", HEM_SELECTION},
    [HEM_TIMING] = {"eta", "timing_term", HEM_TIMING},
    [HEM_SIZE] = {"zeta", "size_term", HEM_SELECTION},
};

hem_key_text hem_part_key(hem_part part, const char *name)
{
    hem_key_text key;
    snprintf(key.text, sizeof key.text, "%s.%s", hem_part_names[part], name);
    return key;
}
