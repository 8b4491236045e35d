#include "run/host.h"

#include <limits.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <time.h>

#include "base/system.h"

int hem_variable(const char *name, int otherwise)
{
    const char *text = getenv(name);
    if (!text)
        return otherwise;
    char *end;
    const long value = strtol(text, &end, 10);
    return end == text || value < 0 || value > INT_MAX ? otherwise : (int)value;
}

/* With OMP_PLACES or OMP_PROC_BIND, OpenMP has already narrowed this thread to the first place. */
static void mark_places(int mask[HEM_MAX_CORES])
{
    for (int place = 0; place < omp_get_num_places(); place++) {
        int cores[HEM_MAX_CORES];
        const int n = omp_get_place_num_procs(place);
        if (n > HEM_MAX_CORES)
            continue;
        omp_get_place_proc_ids(place, cores);
        for (int i = 0; i < n; i++)
            mask[cores[i] % HEM_MAX_CORES] = 1;
    }
}

void hem_core_mask(int mask[HEM_MAX_CORES])
{
    if (!hem_system_allowed_cores(mask, HEM_MAX_CORES))
        for (int core = 0; core < HEM_MAX_CORES; core++)
            mask[core] = core < omp_get_num_procs();
    mark_places(mask);
}

int hem_core_share(const int mask[HEM_MAX_CORES], const int users[HEM_MAX_CORES], int host_size)
{
    double share = 0;
    for (size_t core = 0; core < HEM_MAX_CORES; core++)
        if (mask[core])
            share += 1.0 / users[core];
    return (int)fmax(1, fmin(share, hem_system_core_quota() / host_size) + 1e-9);
}

int hem_cores_alone(void)
{
    int mask[HEM_MAX_CORES];
    hem_core_mask(mask);
    return hem_core_share(mask, mask, 1);
}

int hem_threads_use(int asked, int cores, const hem_notes *notes)
{
    int threads = asked ? asked : hem_variable("OMP_NUM_THREADS", 0);
    /* The variable is often inherited, and meant for a whole node. */
    if (!asked && threads > cores)
        hem_note(
            notes, HEM_WARNING,
            "OMP_NUM_THREADS is %d, but a rank has %d core%s, so it gets one thread a core; give "
            "it more cores (mpirun --bind-to none, srun -c %d), or insist with --threads",
            threads, cores, cores == 1 ? "" : "s", threads);
    if (threads == 0 || (!asked && threads > cores))
        threads = cores;
    if (threads > cores)
        hem_note(notes, HEM_WARNING,
                 "%d threads will share %d core%s, which is slower than one thread a core; ask for "
                 "fewer, or give each rank more cores (mpirun --bind-to none, srun -c %d)",
                 threads, cores, cores == 1 ? "" : "s", threads);
    omp_set_num_threads(threads);
    return threads;
}

double hem_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
