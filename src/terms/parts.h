/* The parts of a model. They share no parameter, and each has its own terms, its own likelihood and
 * its own block of the sampler. */
#ifndef HEM_TERMS_PARTS_H
#define HEM_TERMS_PARTS_H

/* A model has the first few of these. */
typedef enum { HEM_SELECTION, HEM_TIMING, HEM_SIZE, HEM_MAX_PARTS } hem_part;

/* Models are compared and scored on who is in the set, and on who leads when. */
enum { HEM_N_SCORED_PARTS = 2 };

typedef struct {
    const char *symbol; /* of its coefficients */
    const char *axis;   /* of their variable in a file */
    hem_part scored_with;
} hem_part_facts;

extern const hem_part_facts hem_parts[HEM_MAX_PARTS];

/* They are the config's sections too. The list ends with NULL. */
extern const char *const hem_part_names[HEM_MAX_PARTS + 1];

typedef struct {
    char text[64];
} hem_key_text;

/* "selection.prior_mean" */
hem_key_text hem_part_key(hem_part part, const char *name);

#endif
