/* Which entries a product of two matrices has. */
#ifndef SPARSE_PRODUCT_PATTERN_H
#define SPARSE_PRODUCT_PATTERN_H

#include "sparse/csr.h"

struct product_shape {
    int group;          /* so many rows of the left factor in turn have one pattern */
    int run;            /* the rows of the right factor are whole runs of so many columns */
    bool with_diagonal; /* then the group is the run, and their blocks on the diagonal are kept */
};

/* The values are zeros. DECLINED above `most_entries`. */
enum verdict product_pattern(const struct csr *left, const struct csr *right,
                             struct product_shape shape, int64_t most_entries, struct csr *out,
                             struct failure *failure);

#endif
