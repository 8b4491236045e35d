/* The part of hem_memory_limit that reads control groups. */
#ifndef HEM_BASE_LIMIT_H
#define HEM_BASE_LIMIT_H

#include <stddef.h>

/* The least memory limit of the groups that the file `membership` lists and of their ancestors,
 * in the hierarchy at `mount`, version 1 or 2. SIZE_MAX if there is none. */
size_t hem_cgroup_limit(const char *membership, const char *mount);

#endif
