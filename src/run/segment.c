#include "run/segment.h"

#include <string.h>
#include <sys/random.h>
#include <sys/shm.h>
#include <unistd.h>

/* The bytes before the data, which hold the token. */
enum { HEADER = 64 };

static char *map(int64_t id, int flags)
{
    char *start = shmat((int)id, NULL, flags);
    return (intptr_t)start == -1 ? NULL : start;
}

void hem_segment_create(hem_segment *segment, size_t bytes)
{
    uint64_t token;
    if (getentropy(&token, sizeof token) != 0)
        return;
    const int id = shmget(IPC_PRIVATE, HEADER + bytes, IPC_CREAT | 0600);
    if (id < 0)
        return;
    *segment = (hem_segment){.name = {id, token | 1}};
    char *start = map(id, 0);
    if (!start)
        return;
    memcpy(start, &segment->name.token, sizeof token);
    segment->data = start + HEADER;
}

void hem_segment_attach(hem_segment *segment)
{
    char *start = segment->name.token ? map(segment->name.id, SHM_RDONLY) : NULL;
    if (!start)
        return;
    segment->data = start + HEADER;
    if (memcmp(start, &segment->name.token, sizeof segment->name.token) != 0)
        hem_segment_detach(segment);
}

void hem_segment_unlink(const hem_segment *segment)
{
    if (segment->name.token)
        shmctl((int)segment->name.id, IPC_RMID, NULL);
}

void hem_segment_detach(hem_segment *segment)
{
    if (segment->data)
        shmdt((char *)segment->data - HEADER);
    segment->data = NULL;
}
