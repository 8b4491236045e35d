/* Preloaded into hem, this makes the system misbehave as the environment says:
 *   FAULT_NO_LOCKS     flock is not supported
 *   FAULT_NO_SHARING   the second rank cannot attach shared memory
 *   FAULT_FREE_BYTES   HDF5 files take this many bytes, and then the disk is full
 *   FAULT_GOOD_SYNCS   they are synced this many times, and then the disk is full
 *   FAULT_OTHER_MATHS  log rounds the other way now and then: from the start if this is 0, and else
 *                      once the file of this name exists */
#include <dlfcn.h>
#include <errno.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/shm.h>
#include <sys/syscall.h>
#include <unistd.h>

static bool is_full(const char *variable, int descriptor, size_t *used, size_t more)
{
    char link[32], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    const char *limit = getenv(variable);
    if (!limit || readlink(link, path, sizeof path - 1) < 0 || !strstr(path, ".h5") ||
        strstr(path, ".hem-lock"))
        return false;
    *used += more;
    if (*used <= strtoul(limit, NULL, 10))
        return false;
    errno = ENOSPC;
    return true;
}

int flock(int descriptor, int operation)
{
    if (!getenv("FAULT_NO_LOCKS"))
        return (int)syscall(SYS_flock, descriptor, operation);
    errno = ENOSYS;
    return -1;
}

void *shmat(int id, const void *address, int flags)
{
    void *(*attach)(int, const void *, int) = dlsym(RTLD_NEXT, "shmat");
    const bool refused = getenv("FAULT_NO_SHARING") && (flags & SHM_RDONLY);
    return attach(refused ? -1 : id, address, flags);
}

ssize_t pwrite(int descriptor, const void *data, size_t size, off_t offset)
{
    static size_t written;
    if (is_full("FAULT_FREE_BYTES", descriptor, &written, size))
        return -1;
    return syscall(SYS_pwrite64, descriptor, data, size, offset);
}

int fdatasync(int descriptor)
{
    static size_t syncs;
    if (is_full("FAULT_GOOD_SYNCS", descriptor, &syncs, 1))
        return -1;
    return (int)syscall(SYS_fdatasync, descriptor);
}

double log(double x)
{
    static double (*real_log)(double);
    if (!real_log)
        real_log = dlsym(RTLD_NEXT, "log");
    const char *from = getenv("FAULT_OTHER_MATHS");
    double result = real_log(x);
    uint64_t bits;
    memcpy(&bits, &result, sizeof bits);
    if (from && isnormal(result) && (*from == '0' ? bits % 1021 == 0 : access(from, F_OK) == 0))
        bits ^= 1;
    memcpy(&result, &bits, sizeof bits);
    return result;
}
