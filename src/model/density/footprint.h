/* The memory that a fit will need, known before its designs are built. */
#ifndef HEM_MODEL_DENSITY_FOOTPRINT_H
#define HEM_MODEL_DENSITY_FOOTPRINT_H

#include "model/design/pieces.h"

typedef struct {
    bool augmented;
    size_t n_chains; /* in this process */
    int threads;
    bool whole; /* the log is not cut into pieces */
} hem_footprint_setting;

/* One chain on one thread, as `predict` and `placebo` run them. */
extern const hem_footprint_setting hem_whole_fit;

/* In bytes. */
typedef struct {
    double fixed;   /* what every shard needs */
    double designs; /* of all pieces */
    size_t n_pieces;
} hem_footprint;

/* From the designs of a sample of the steps. */
int hem_footprint_estimate(hem_footprint *footprint, const hem_model *model,
                           hem_footprint_setting setting, hem_error *error);

/* The bytes of the fullest of so many shards. */
double hem_footprint_bytes(const hem_footprint *footprint, size_t n_shards);

/* The fewest shards of which each fits in so many bytes, or 0 if no number does. */
size_t hem_footprint_shards(const hem_footprint *footprint, double bytes);

/* Refuses a fit whose shard would exceed hem_memory_limit. */
int hem_footprint_check(const hem_model *model, hem_footprint_setting setting, size_t n_shards,
                        hem_error *error);

#endif
