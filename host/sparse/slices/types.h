/* A matrix in slice form on the host, and the options for making one. */
#ifndef SPARSE_SLICES_TYPES_H
#define SPARSE_SLICES_TYPES_H

#include "portable/slice_format.h"
#include "sparse/csr.h"

struct slices {
    int32_t rows, cols;
    int height;
    int64_t count, index_count, value_count, band_count; /* the lengths of the arrays */
    struct slice_arrays arrays;
    bool shares_values; /* some of them stand for several entries */
};

struct slice_options {
    int height;  /* a multiple of 8, at most SLICE_MAX_HEIGHT */
    bool single; /* round the values to floats */
    /* For each slice, the entries of x that its padding may load. NULL allows all of x. */
    const struct column_range *readable;
    uint64_t ignored_hash_bits; /* lets a test provoke collisions */
};

#endif
