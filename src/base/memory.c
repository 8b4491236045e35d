#include "base/memory.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64 };

struct hem_allocation {
    struct hem_allocation *previous;
};

void *hem_arena_allocate(hem_arena *arena, size_t count, size_t size)
{
    const size_t overhead = sizeof(struct hem_allocation) + CACHE_LINE;
    struct hem_allocation *allocation = NULL;
    if (size == 0 || count <= (PTRDIFF_MAX - overhead) / size)
        allocation = calloc(1, count * size + overhead);
    if (!allocation) {
        arena->failed = true;
        return NULL;
    }
    allocation->previous = arena->last;
    arena->last = allocation;
    char *start = (char *)(allocation + 1);
    return start + (CACHE_LINE - (uintptr_t)start % CACHE_LINE) % CACHE_LINE;
}

char *hem_arena_copy(hem_arena *arena, const char *text, size_t length)
{
    char *copy = hem_new(arena, length + 1, char);
    if (copy)
        memcpy(copy, text, length);
    return copy;
}

char *hem_arena_format(hem_arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = hem_new(arena, size, char);
    if (text) {
        va_start(arguments, format);
        vsnprintf(text, size, format, arguments);
        va_end(arguments);
    }
    return text;
}

void hem_arena_free(hem_arena *arena)
{
    while (arena->last) {
        struct hem_allocation *previous = arena->last->previous;
        free(arena->last);
        arena->last = previous;
    }
    arena->failed = false;
}

bool hem_vector_reserve(void *at, size_t *capacity, size_t wanted, size_t size)
{
    size_t grown = *capacity + *capacity / 2 + 8;
    if (grown < wanted)
        grown = wanted;
    if (grown > PTRDIFF_MAX / size)
        return false;
    void *items;
    memcpy(&items, at, sizeof items);
    items = realloc(items, grown * size);
    if (!items)
        return false;
    memcpy(at, &items, sizeof items);
    *capacity = grown;
    return true;
}
