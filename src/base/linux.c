/* system.h on Linux. */
#include <math.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/limit.h"
#include "base/system.h"

/* The first line of a file without its end, or "". */
static void read_line(const char *path, char *line, size_t size)
{
    FILE *file = fopen(path, "re");
    if (!file || !fgets(line, (int)size, file))
        line[0] = '\0';
    line[strcspn(line, "\n")] = '\0';
    if (file)
        fclose(file);
}

bool hem_system_program(char path[PATH_MAX])
{
    return realpath("/proc/self/exe", path) != NULL;
}

void hem_system_descriptor_path(int descriptor, char *path, size_t size)
{
    snprintf(path, size, "/proc/self/fd/%d", descriptor);
}

void hem_system_boot_id(char *id, size_t size)
{
    read_line("/proc/sys/kernel/random/boot_id", id, size);
}

bool hem_system_allowed_cores(int *mask, size_t n_cores)
{
    cpu_set_t set;
    if (sched_getaffinity(0, sizeof set, &set) != 0)
        return false;
    for (size_t core = 0; core < n_cores; core++)
        mask[core] = CPU_ISSET(core, &set) != 0;
    return true;
}

double hem_system_core_quota(void)
{
    char line[64], *end;
    read_line("/sys/fs/cgroup/cpu.max", line, sizeof line);
    const double quota = strtod(line, &end), period = strtod(end, NULL);
    return quota > 0 && period > 0 ? ceil(quota / period) : INFINITY;
}

size_t hem_system_memory_quota(void)
{
    return hem_cgroup_limit("/proc/self/cgroup", "/sys/fs/cgroup");
}

int hem_system_sync_data(int descriptor)
{
    return fdatasync(descriptor);
}

void hem_system_release_pages(const void *start, size_t bytes)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t skipped = (page - (uintptr_t)start % page) % page;
    if (bytes >= skipped + page)
        madvise((char *)start + skipped, (bytes - skipped) / page * page, MADV_DONTNEED);
}
