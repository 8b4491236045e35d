/* What hem asks of the operating system beyond what every POSIX one has. linux.c answers for Linux,
 * and a port is one such file. */
#ifndef HEM_BASE_SYSTEM_H
#define HEM_BASE_SYSTEM_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

/* The running program's file, with links resolved. On failure errno says why. */
bool hem_system_program(char path[PATH_MAX]);

/* A short name for the file that is open as `descriptor`. */
void hem_system_descriptor_path(int descriptor, char *path, size_t size);

/* One word that differs from one boot and one machine to the next, or "" if there is none. */
void hem_system_boot_id(char *id, size_t size);

/* Sets mask[core] to 1 where this process may run, and to 0 elsewhere. False if that is unknown. */
bool hem_system_allowed_cores(int *mask, size_t n_cores);

/* A container's or a job's limits: the cores' worth of time that it may use, or infinity, and its
 * bytes of memory, or SIZE_MAX. */
double hem_system_core_quota(void);
size_t hem_system_memory_quota(void);

/* Waits until a file's data are on the disk. Returns 0, or -1 with errno set. */
int hem_system_sync_data(int descriptor);

/* Gives back the whole pages in a range of private memory, whose contents are then undefined. */
void hem_system_release_pages(const void *start, size_t bytes);

#endif
