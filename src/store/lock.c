#include "store/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"

/* In milliseconds. The ranks of a killed mpirun live on for about a second. */
enum { POLL = 100, DYING = 2000, BEAT = 2000, SILENCE = 5 * BEAT, SETTLING = 300 };

/* The file holds "HOST BOOT_ID PID BEATS". */
typedef struct {
    char host[128], boot[64];
    long pid, beats;
} owner;

struct hem_lock {
    const char *path, *name;
    int descriptor;
    owner self;
    pthread_t heart;
    int wake[2]; /* a pipe; closing it stops the heart */
};

int hem_cannot_write(const char *name, hem_error *error)
{
    const int cause = errno;
    if (cause == ENOENT || cause == ENOTDIR || cause == EACCES || cause == EPERM ||
        cause == EROFS || cause == ENAMETOOLONG || cause == ELOOP)
        return hem_bad_input(error,
                             "cannot write %s: %s; give a name in a folder that exists and that "
                             "you may write to",
                             name, strerror(cause));
    return hem_fail(error, HEM_SYSTEM_ERROR,
                    "cannot write %s: %s; check the disk, its quota and `ulimit -f`", name,
                    strerror(cause));
}

static owner this_process(void)
{
    owner self = {.host = "unknown", .pid = getpid()};
    gethostname(self.host, sizeof self.host - 1);
    hem_system_boot_id(self.boot, sizeof self.boot);
    if (!*self.boot)
        snprintf(self.boot, sizeof self.boot, "%.63s", self.host);
    return self;
}

/* The pid is 0 if there is none. Opening the file afresh is what makes NFS look again. */
static owner read_owner(const char *path)
{
    char line[256], *end;
    owner found = {0};
    int numbers = 0;
    FILE *file = fopen(path, "re");
    if (!file)
        return found;
    const bool has_line = fgets(line, sizeof line, file);
    fclose(file);
    if (has_line && sscanf(line, "%127s %63s %n", found.host, found.boot, &numbers) == 2) {
        found.pid = strtol(line + numbers, &end, 10);
        found.beats = strtol(end, NULL, 10);
    }
    return found;
}

static bool same_process(const owner *a, const owner *b)
{
    return a->pid == b->pid && strcmp(a->host, b->host) == 0 && strcmp(a->boot, b->boot) == 0;
}

static bool write_owner(const hem_lock *lock)
{
    char line[256];
    const owner *self = &lock->self;
    const int length = snprintf(line, sizeof line, "%s %s %ld %ld\n", self->host, self->boot,
                                self->pid, self->beats);
    errno = ENOSPC; /* what a short write means */
    return pwrite(lock->descriptor, line, (size_t)length, 0) == length;
}

static void *beat(void *argument)
{
    hem_lock *lock = argument;
    struct pollfd wake = {.fd = lock->wake[0], .events = POLLIN};
    while (poll(&wake, 1, BEAT) <= 0) {
        lock->self.beats++;
        if (write_owner(lock))
            hem_system_sync_data(lock->descriptor);
    }
    return NULL;
}

static int refuse(const hem_lock *lock, hem_error *error)
{
    const owner other = read_owner(lock->path);
    return hem_bad_input(error,
                         "another run is writing %s (process %ld on %s); wait for it, stop it, or "
                         "give -o another name",
                         lock->name, other.pid, other.host);
}

static bool keeps_beating(const hem_lock *lock, const owner *other, int patience)
{
    for (int waited = 0; waited < patience; waited += POLL) {
        poll(NULL, 0, POLL);
        const owner now = read_owner(lock->path);
        if (now.pid != other->pid || now.beats != other->beats)
            return now.pid != 0;
    }
    return false;
}

/* For a lock file that was there already. `flocked` says that the kernel gave us its lock. */
static int take_over(hem_lock *lock, bool flocked, const hem_notes *notes, hem_error *error)
{
    const owner other = read_owner(lock->path);
    const bool this_kernel = strcmp(other.boot, lock->self.boot) == 0;
    if (this_kernel && flocked)
        return HEM_OK;
    const bool gone = this_kernel && strcmp(other.host, lock->self.host) == 0 &&
                      kill((pid_t)other.pid, 0) != 0 && errno == ESRCH;
    if (!gone && other.pid)
        hem_note(notes, HEM_NOTE, "waiting up to %d s to see if process %ld on %s still writes %s",
                 SILENCE / 1000, other.pid, other.host, lock->name);
    if (!gone && keeps_beating(lock, &other, other.pid ? SILENCE : SETTLING))
        return refuse(lock, error);
    /* If several processes take over at once, the last to write its name wins. */
    if (!write_owner(lock) || hem_system_sync_data(lock->descriptor) != 0)
        return hem_cannot_write(lock->name, error);
    poll(NULL, 0, SETTLING);
    const owner winner = read_owner(lock->path);
    return !winner.pid || same_process(&winner, &lock->self) ? HEM_OK : refuse(lock, error);
}

/* 0, EWOULDBLOCK if another process holds it, or why the file system cannot lock. */
static int try_flock(int descriptor)
{
    for (int waited = 0; flock(descriptor, LOCK_EX | LOCK_NB) != 0; waited += POLL) {
        if (errno != EWOULDBLOCK || waited >= DYING)
            return errno;
        poll(NULL, 0, POLL);
    }
    return 0;
}

static bool still_in_place(const hem_lock *lock)
{
    struct stat opened, named;
    return fstat(lock->descriptor, &opened) == 0 && stat(lock->path, &named) == 0 &&
           opened.st_ino == named.st_ino;
}

/* It starts again if the owner removed the file meanwhile. */
static int acquire(hem_lock *lock, const hem_notes *notes, hem_error *error)
{
    for (int attempt = 0; attempt < 10; attempt++) {
        lock->descriptor = open(lock->path, O_RDWR | O_CLOEXEC | O_CREAT | O_EXCL, 0666);
        const bool fresh = lock->descriptor >= 0;
        if (!fresh && errno == EEXIST) {
            lock->descriptor = open(lock->path, O_RDWR | O_CLOEXEC | O_NOFOLLOW);
            if (lock->descriptor < 0 && errno == ENOENT)
                continue;
        }
        if (lock->descriptor < 0)
            return hem_cannot_write(lock->name, error);
        const int obstacle = try_flock(lock->descriptor);
        if (obstacle == EWOULDBLOCK)
            return refuse(lock, error);
        if (!fresh && still_in_place(lock))
            HEM_TRY(take_over(lock, obstacle == 0, notes, error));
        if (still_in_place(lock))
            return HEM_OK;
        close(lock->descriptor);
        lock->descriptor = -1;
    }
    return refuse(lock, error);
}

static int start_beating(hem_lock *lock, hem_error *error)
{
    if (!write_owner(lock) || pipe(lock->wake) != 0)
        return hem_cannot_write(lock->name, error);
    fcntl(lock->wake[0], F_SETFD, FD_CLOEXEC);
    fcntl(lock->wake[1], F_SETFD, FD_CLOEXEC);
    if (pthread_create(&lock->heart, NULL, beat, lock) == 0)
        return HEM_OK;
    close(lock->wake[0]);
    close(lock->wake[1]);
    return hem_fail(error, HEM_SYSTEM_ERROR, "cannot start a thread; raise `ulimit -u` and -v");
}

int hem_lock_take(hem_lock **lock, const char *path, const char *name, const hem_notes *notes,
                  hem_error *error)
{
    hem_lock *fresh = malloc(sizeof *fresh);
    *lock = NULL;
    if (!fresh)
        return hem_no_memory(error);
    *fresh = (hem_lock){.path = path, .name = name, .descriptor = -1, .self = this_process()};
    int status = acquire(fresh, notes, error);
    if (status == HEM_OK) {
        status = start_beating(fresh, error);
        if (status == HEM_OK) {
            *lock = fresh;
            return HEM_OK;
        }
        unlink(path);
    }
    if (fresh->descriptor >= 0)
        close(fresh->descriptor);
    free(fresh);
    return status;
}

void hem_lock_release(hem_lock *lock)
{
    if (!lock)
        return;
    close(lock->wake[1]);
    pthread_join(lock->heart, NULL);
    close(lock->wake[0]);
    unlink(lock->path);
    close(lock->descriptor);
    free(lock);
}
