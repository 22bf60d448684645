/* The product of two sparse matrices (SpGEMM), row by row (Gustavson 1978). */
#ifndef SPARSE_PRODUCT_H
#define SPARSE_PRODUCT_H

#include "sparse/csr.h"

/* For a symbolic product, whose values are zeros. */
struct product_shape {
    int group;          /* so many rows of the left factor in turn have one pattern */
    int run;            /* the rows of the right factor are whole runs of so many columns */
    bool with_diagonal; /* then the group is the run, and their blocks on the diagonal are kept */
};

/* It is symbolic if `shape` is given. DECLINED above `most_entries`. */
enum verdict sparse_product(const struct csr *left, const struct csr *right,
                            const struct product_shape *shape, int64_t most_entries,
                            struct csr *out, struct failure *failure);

#endif
