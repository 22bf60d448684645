/* The coefficients of one run of CG, collected from its batches. */
#ifndef METHODS_LANCZOS_LOG_H
#define METHODS_LANCZOS_LOG_H

#include "backend/scalars.h"
#include "base/failure.h"
#include "matrix/lanczos.h"

/* Starts zeroed. Set `count` to 0 to start again with the same memory. */
struct lanczos {
    struct lanczos_step *steps;
    int64_t count, capacity;
};

/* Adds the iterations of a batch, which follow `seen`. */
void lanczos_add(struct lanczos *t, const struct record *record, int64_t seen,
                 struct failure *failure);
void lanczos_free(struct lanczos *t);

#endif
