/* A hash table with open addressing. */
#include <stdlib.h>
#include <string.h>

#include <xxhash.h>

#include "data/text/names.h"

static uint32_t hash_of(const char *text)
{
    return (uint32_t)XXH3_64bits(text, strlen(text));
}

hem_map_entry *hem_map_find(const hem_map *map, const char *text)
{
    if (map->n_slots == 0)
        return NULL;
    const uint32_t hash = hash_of(text);
    const size_t mask = map->n_slots - 1;
    for (size_t slot = hash & mask; map->slots[slot]; slot = (slot + 1) & mask) {
        hem_map_entry *entry = &map->entries.at[map->slots[slot] - 1];
        if (entry->hash == hash && strcmp(map->pool.at + entry->start, text) == 0)
            return entry;
    }
    return NULL;
}

static void place(hem_map *map, size_t entry)
{
    const size_t mask = map->n_slots - 1;
    size_t slot = map->entries.at[entry].hash & mask;
    while (map->slots[slot])
        slot = (slot + 1) & mask;
    map->slots[slot] = (uint32_t)entry + 1;
}

static bool grow(hem_map *map)
{
    const size_t n_slots = map->n_slots ? 2 * map->n_slots : 8;
    uint32_t *slots = calloc(n_slots, sizeof *slots);
    if (!slots)
        return false;
    free(map->slots);
    map->slots = slots;
    map->n_slots = n_slots;
    for (size_t entry = 0; entry < map->entries.n; entry++)
        place(map, entry);
    return true;
}

bool hem_map_add(hem_map *map, const char *text, int32_t value)
{
    const hem_map_entry entry = {map->pool.n, hash_of(text), value};
    if ((2 * map->entries.n >= map->n_slots && !grow(map)) ||
        !hem_chars_add(&map->pool, text, strlen(text) + 1) || !hem_push(&map->entries, entry))
        return false;
    place(map, map->entries.n - 1);
    return true;
}

size_t hem_map_bytes(const hem_map *map)
{
    return map->pool.capacity + map->entries.capacity * sizeof *map->entries.at +
           map->n_slots * sizeof *map->slots;
}

void hem_map_free(hem_map *map)
{
    free(map->pool.at);
    free(map->entries.at);
    free(map->slots);
    *map = (hem_map){0};
}
