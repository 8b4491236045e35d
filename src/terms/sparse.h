/* Sparse values over nodes. */
#ifndef HEM_TERMS_SPARSE_H
#define HEM_TERMS_SPARSE_H

#include <stdint.h>

#include "base/memory.h"

typedef struct {
    int32_t node;
    double weight;
} hem_neighbour;

/* By node, and without zeros. */
typedef HEM_VECTOR(hem_neighbour) hem_neighbours;

/* False when memory runs out. */
bool hem_neighbours_add(hem_neighbours *list, int32_t node, double weight);
bool hem_neighbours_set(hem_neighbours *list, int32_t node, double weight);

/* Each works on one list a node, and accepts NULL. */
void hem_neighbours_clear(hem_neighbours *lists, size_t n_nodes);
void hem_neighbours_free(hem_neighbours *lists, size_t n_nodes);

/* A set of nodes that is listed and emptied in time that follows its size. */
typedef struct {
    size_t n;
    int32_t *nodes;
    bool *has;
} hem_node_set;

/* Check `arena->failed`. */
hem_node_set hem_node_set_new(size_t n_nodes, hem_arena *arena);
void hem_node_set_fill(hem_node_set *set, size_t n_nodes);
void hem_node_set_clear(hem_node_set *set);

static inline void hem_node_set_add(hem_node_set *set, int32_t node)
{
    if (!set->has[node]) {
        set->has[node] = true;
        set->nodes[set->n++] = node;
    }
}

#endif
