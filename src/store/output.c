#include "store/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

enum { LONGEST_STEM = 200, MOST_LINKS = 16 };

static int folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

/* "fit.h5.hem-lock". A name too long for a suffix is cut, and its hash keeps it distinct. */
static const char *sibling(hem_output *output, const char *suffix)
{
    const char *path = output->path, *base = path + folder_length(path);
    if (strlen(base) <= LONGEST_STEM)
        return hem_arena_format(&output->arena, "%s.hem-%s", path, suffix);
    int kept = LONGEST_STEM;
    while (kept > 0 && ((unsigned char)base[kept] & 0xC0) == 0x80)
        kept--;
    return hem_arena_format(&output->arena, "%.*s-%016llx.hem-%s", folder_length(path) + kept, path,
                            (unsigned long long)XXH3_64bits(base, strlen(base)), suffix);
}

/* Also where the last link leads to a file that does not exist yet. */
static const char *follow_links(const char *path, hem_arena *arena)
{
    char target[PATH_MAX];
    for (int i = 0; path && i < MOST_LINKS; i++) {
        const ssize_t length = readlink(path, target, sizeof target);
        if (length <= 0)
            break;
        path = hem_arena_format(arena, "%.*s%.*s", target[0] == '/' ? 0 : folder_length(path), path,
                                (int)length, target);
    }
    return path;
}

int hem_output_claim(hem_output *output, const char *name, bool may_exist, const hem_notes *notes,
                     hem_error *error)
{
    struct stat found;
    if (stat(name, &found) == 0 && !S_ISREG(found.st_mode))
        return hem_bad_input(error, "the output %s is %s; give -o the name of a file", name,
                             S_ISDIR(found.st_mode) ? "a folder" : "a device or a pipe");
    output->name = name;
    output->path = follow_links(name, &output->arena);
    if (!output->path)
        return hem_no_memory(error);
    output->temporary = sibling(output, "new");
    output->backup = sibling(output, "old");
    const char *lock = sibling(output, "lock");
    if (output->arena.failed)
        return hem_no_memory(error);

    HEM_TRY(hem_lock_take(&output->lock, lock, name, notes, error));
    unlink(output->temporary);
    output->existed = stat(output->path, &found) == 0;
    if (!output->existed && errno != ENOENT)
        return hem_cannot_write(name, error);
    if (output->existed && !may_exist)
        return hem_bad_input(error, "%s exists; give -o another name, or add --overwrite", name);
    return HEM_OK;
}

static bool sync_path(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    const bool synced = fsync(descriptor) == 0 || errno == EINVAL;
    return close(descriptor) == 0 && synced;
}

int hem_output_publish(hem_output *output, bool keep_old, hem_error *error)
{
    if (!sync_path(output->temporary))
        return hem_cannot_write(output->name, error);
    /* A backup that is there already is the last finished run, and the better one to keep. */
    if (keep_old && output->existed && access(output->backup, F_OK) != 0) {
        if (link(output->path, output->backup) != 0 && rename(output->path, output->backup) != 0)
            return hem_cannot_write(output->backup, error);
    }
    if (rename(output->temporary, output->path) != 0)
        return hem_cannot_write(output->name, error);
    /* Not every file system can sync a folder, and the rename stands without it. */
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", folder_length(output->path), output->path);
    sync_path(folder);
    return HEM_OK;
}

void hem_output_finish(const hem_output *output)
{
    unlink(output->backup);
}

void hem_output_retract(const hem_output *output)
{
    if (!output->existed || rename(output->backup, output->path) != 0)
        unlink(output->path);
}

int hem_output_commit(hem_output *output, hem_error *error)
{
    HEM_TRY(hem_output_publish(output, false, error));
    hem_output_finish(output);
    return HEM_OK;
}

int hem_output_open_text(const hem_output *output, FILE **stream, hem_error *error)
{
    *stream = fopen(output->temporary, "we");
    return *stream ? HEM_OK : hem_cannot_write(output->name, error);
}

int hem_output_open_store(const hem_output *output, const char *kind, hem_store **store,
                          hem_error *error)
{
    return hem_store_create(store, output->temporary, output->name, kind, error);
}

int hem_output_commit_text(hem_output *output, FILE *stream, int status, hem_error *error)
{
    const bool spoiled = stream && ferror(stream);
    if (stream && (fclose(stream) != 0 || spoiled) && status == HEM_OK)
        return hem_cannot_write(output->name, error);
    return status == HEM_OK ? hem_output_commit(output, error) : status;
}

int hem_output_commit_store(hem_output *output, hem_store *store, int status, hem_error *error)
{
    HEM_TRY(hem_store_close(store, status, error));
    return hem_output_commit(output, error);
}

void hem_output_release(hem_output *output)
{
    if (output->lock)
        unlink(output->temporary);
    hem_lock_release(output->lock);
    hem_arena_free(&output->arena);
    *output = (hem_output){0};
}
