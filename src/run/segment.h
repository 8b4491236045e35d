/* Memory that the processes of one host share. It is System V's, which takes no room in /dev/shm:
 * containers make that small, and a page that does not fit there is a bus error. */
#ifndef HEM_RUN_SEGMENT_H
#define HEM_RUN_SEGMENT_H

#include <stddef.h>
#include <stdint.h>

/* Starts as {0}. */
typedef struct {
    /* What another process needs to attach it. In another container the id could be that of another
     * segment, so this one begins with a random token. */
    struct {
        int64_t id;
        uint64_t token; /* 0 if there is no segment */
    } name;
    void *data; /* on a cache line's boundary; NULL after a failure */
} hem_segment;

void hem_segment_create(hem_segment *segment, size_t bytes);

/* For reading, by its name. */
void hem_segment_attach(hem_segment *segment);

/* Its creator calls this once all have attached it. It is then freed when the last one exits. */
void hem_segment_unlink(const hem_segment *segment);

void hem_segment_detach(hem_segment *segment);

#endif
