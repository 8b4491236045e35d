/* Two ways to own memory: an arena, freed at once, and a vector, which grows. Both start as {0}. */
#ifndef HEM_BASE_MEMORY_H
#define HEM_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

typedef struct {
    struct hem_allocation *last;
    bool failed; /* stays set, so that one check can follow several allocations */
} hem_arena;

/* Zeroed memory on a cache line's boundary, or NULL. A count of 0 gives a valid pointer. */
void *hem_arena_allocate(hem_arena *arena, size_t count, size_t size);
#define hem_new(arena, count, type) ((type *)hem_arena_allocate(arena, count, sizeof(type)))

char *hem_arena_copy(hem_arena *arena, const char *text, size_t length);
char *hem_arena_format(hem_arena *arena, const char *format, ...) HEM_PRINTF(2);
void hem_arena_free(hem_arena *arena);

#define HEM_VECTOR(type) \
    struct {             \
        type *at;        \
        size_t n;        \
        size_t capacity; \
    }

typedef HEM_VECTOR(double) hem_doubles;

/* `at` is the address of the vector's pointer. */
bool hem_vector_reserve(void *at, size_t *capacity, size_t wanted, size_t size);

/* These return false when memory runs out, and then leave the vector unchanged. */
#define hem_reserve(vector, wanted)    \
    ((wanted) <= (vector)->capacity || \
     hem_vector_reserve(&(vector)->at, &(vector)->capacity, wanted, sizeof *(vector)->at))
#define hem_push(vector, ...) \
    (hem_reserve(vector, (vector)->n + 1) && ((vector)->at[(vector)->n++] = (__VA_ARGS__), true))

/* The bytes that this process may use: the least of its cgroup's limit, `ulimit -v` and physical
 * memory. `source` receives the name of the limit that binds. */
size_t hem_memory_limit(const char **source);

#endif
