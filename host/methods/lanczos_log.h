/* The coefficients of one run of CG, collected from its batches. */
#ifndef METHODS_LANCZOS_LOG_H
#define METHODS_LANCZOS_LOG_H

#include "base/failure.h"
#include "operator/lanczos.h"
#include "portable/scalars.h"

/* Starts zeroed. Set `count` to 0 to start again with the same memory. */
struct lanczos {
    struct lanczos_step *steps;
    int64_t count, capacity;
};

/* Empties the log, and makes all the room that a run can need. */
void lanczos_reserve(struct lanczos *t, int64_t iterations, struct failure *failure);

/* Adds the iterations of a batch, which follow `seen`. */
void lanczos_add(struct lanczos *t, const struct record *record, int64_t seen);
void lanczos_free(struct lanczos *t);

#endif
