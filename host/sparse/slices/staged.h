/* A factor in slice form, for solves that take a stage at a time. */
#ifndef SPARSE_SLICES_STAGED_H
#define SPARSE_SLICES_STAGED_H

#include "sparse/factor.h"
#include "sparse/slices/slices.h"

/* Each stage begins a new slice, and reads only rows of stages that are complete. */
struct staged_slices {
    int32_t count;
    struct stage {
        int32_t first_row, rows;
        int32_t first_slice;
    } * stages;
    struct slices lower, upper;
};

/* The factor must have stages. Free the result after a failure too. */
bool staged_slices_from_factor(const struct factor *factor, struct slice_options options,
                               struct staged_slices *out, struct failure *failure);
void staged_slices_free(struct staged_slices *staged);

/* With the pivots. */
static inline int64_t staged_slices_bytes(const struct staged_slices *staged, int64_t rows)
{
    return slices_bytes(&staged->lower) + slices_bytes(&staged->upper) + 8 * rows;
}

#endif
