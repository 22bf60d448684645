/* Converts between CSR and the slice form, without loss. */
#ifndef MATRIX_SLICES_H
#define MATRIX_SLICES_H

#include "matrix/csr.h"
#include "matrix/slice_format.h"

struct slices {
    int32_t rows, cols;
    int height;
    int64_t count, index_count, value_count, band_count; /* the lengths of the arrays */
    struct slice_arrays arrays;
};

struct slice_options {
    int height; /* a multiple of 8, at most SLICE_MAX_HEIGHT */
    int threads;
    bool single; /* round the values to floats */
    /* For each slice, the entries of x that its padding may load. NULL allows all of x. */
    const struct column_range *readable;
    uint64_t ignored_hash_bits; /* lets a test provoke collisions */
};

/* The result does not depend on the threads. Free it after a failure too. */
bool slices_from_csr(const struct csr *a, struct slice_options options, struct slices *out,
                     struct failure *failure);
bool slices_to_csr(const struct slices *a, struct csr *out, struct failure *failure);
void slices_free(struct slices *a);

/* Those that are in stencil slices, padding included. */
int64_t slices_stencil_entries(const struct slices *a);

static inline int64_t slices_bytes(const struct slices *a)
{
    return a->count * (int64_t)sizeof(struct slice) + a->index_count * (int64_t)sizeof(int32_t) +
           (a->value_count + a->band_count) * slice_value_size(&a->arrays);
}

#endif
