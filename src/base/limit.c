/* How much memory this process may use. */
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/limit.h"
#include "base/memory.h"
#include "base/system.h"

/* SIZE_MAX where the file is absent or says "max". */
static size_t read_bytes(const char *path)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return SIZE_MAX;
    char text[32];
    const bool is_number = fgets(text, sizeof text, file) && text[0] >= '0' && text[0] <= '9';
    fclose(file);
    return is_number ? (size_t)strtoull(text, NULL, 10) : SIZE_MAX;
}

/* Slurm puts the limit on the job's group, above the task's own, so every ancestor counts. */
static size_t least_up_to_root(const char *mount, const char *controller, char *group,
                               const char *file)
{
    size_t least = SIZE_MAX;
    for (;;) {
        char path[2 * PATH_MAX];
        snprintf(path, sizeof path, "%s%s%s/%s", mount, controller, group, file);
        const size_t bytes = read_bytes(path);
        least = bytes < least ? bytes : least;
        char *slash = strrchr(group, '/');
        if (!slash)
            return least;
        *slash = '\0';
    }
}

/* A line is "0::/group" under cgroup v2, and "4:memory:/group" under v1. */
static size_t limit_of_line(char *line, const char *mount)
{
    char *controllers = strchr(line, ':');
    char *group = controllers ? strchr(++controllers, ':') : NULL;
    if (!group)
        return SIZE_MAX;
    *group++ = '\0';
    group[strcspn(group, "\n")] = '\0';
    if (!*controllers)
        return least_up_to_root(mount, "", group, "memory.max");
    if (strstr(controllers, "memory"))
        return least_up_to_root(mount, "/memory", group, "memory.limit_in_bytes");
    return SIZE_MAX;
}

size_t hem_cgroup_limit(const char *membership, const char *mount)
{
    FILE *file = fopen(membership, "re");
    if (!file)
        return SIZE_MAX;
    size_t least = SIZE_MAX;
    char line[PATH_MAX];
    while (fgets(line, sizeof line, file)) {
        const size_t bytes = limit_of_line(line, mount);
        least = bytes < least ? bytes : least;
    }
    fclose(file);
    return least;
}

size_t hem_memory_limit(const char **source)
{
    const long pages = sysconf(_SC_PHYS_PAGES), page = sysconf(_SC_PAGESIZE);
    size_t least = pages > 0 && page > 0 ? (size_t)pages * (size_t)page : SIZE_MAX;
    const char *name = "physical memory";

    const size_t group = hem_system_memory_quota();
    if (group < least) {
        least = group;
        name = "the job's cgroup";
    }
    struct rlimit address_space;
    if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur < least) {
        least = address_space.rlim_cur;
        name = "ulimit -v";
    }
    if (source)
        *source = name;
    return least;
}
