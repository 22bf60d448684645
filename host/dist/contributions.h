/* Triplets in any rows, as an element gives them, on their way to the ranks that own the rows. All
 * ranks call these together. */
#ifndef DIST_CONTRIBUTIONS_H
#define DIST_CONTRIBUTIONS_H

#include "sparse/caller.h"

/* What later values need in order to go the same way. Starts zeroed. */
struct contributions {
    int64_t count, kept; /* of the caller's entries; those that are in its own rows */
    int64_t *order;      /* their places: the kept ones, and then the others by owner */
    struct route out, in;
    spd_value_type value_type;
    int base;
};

/* `own` gets new arrays, with the triplets of all ranks that lie in this one's rows. Free those and
 * the plan after a failure too. */
bool contributions_send(struct ranks *ranks, const spd_matrix *given, struct contributions *plan,
                        spd_matrix *own);

/* A new array of the values of those triplets, or NULL. */
double *contributions_update(struct ranks *ranks, const struct contributions *plan,
                             const void *values);

void contributions_free(struct contributions *plan);

#endif
