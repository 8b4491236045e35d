/* A partition of the nodes by signature: the values that a part's terms read of a node alone. */
#ifndef HEM_TERMS_CLASSES_H
#define HEM_TERMS_CLASSES_H

#include "base/rowset.h"

typedef struct {
    uint32_t size, present;
    uint32_t place; /* in `occupied` */
    int32_t row;    /* for the user of the partition */
    uint32_t taken; /* likewise */
} hem_class;

typedef struct {
    hem_rowset signatures; /* one for each class */
    HEM_VECTOR(hem_class) classes;
    HEM_VECTOR(uint32_t) occupied; /* the classes that have a node */
    size_t n_nodes;
    int32_t *class_of; /* -1 for a node that has not been placed */
    bool *present;
} hem_classes;

/* Check `arena->failed`. Clear the partition before using it. */
hem_classes hem_classes_new(size_t n_nodes, size_t width, hem_arena *arena);
void hem_classes_clear(hem_classes *partition);
void hem_classes_free(hem_classes *partition);

/* Moves a node to its signature's class. False when memory runs out. */
bool hem_classes_place(hem_classes *partition, int32_t node, const double *signature, bool present);

/* Whether empty classes have piled up, so that it pays to clear and place every node again. */
bool hem_classes_cluttered(const hem_classes *partition);

#endif
