/* The connected parts of a matrix's graph. */
#ifndef SPARSE_STRUCTURE_CONNECTED_COMPONENTS_H
#define SPARSE_STRUCTURE_CONNECTED_COMPONENTS_H

#include "sparse/csr.h"

/* Across ranks, the first `shared` parts reach over several, and have the same numbers on all. The
 * others are this rank's own. */
struct parts {
    int32_t count, shared;
    int32_t *of_row;
};

/* An entry joins two rows if its size is above `size`, and above `share` of both their diagonals.
 */
struct weakest {
    double size, share;
};

/* All ranks call it together. Free `of_row` after a failure too. */
bool parts_find(const struct csr *a, const double *diagonal, struct weakest weakest,
                struct parts *out, struct failure *failure);

/* Completes `width` sums for each part, of which each rank has formed its own rows' share. */
static inline void parts_add_up(const struct parts *parts, struct ranks *over, double *sums,
                                int width)
{
    ranks_sum(over, sums, parts->shared * width);
}

/* In a forest in which a root is its own parent. It halves the path on the way. */
static inline int32_t root_of(int32_t *parent, int32_t i)
{
    for (; parent[i] != i; i = parent[i])
        parent[i] = parent[parent[i]];
    return i;
}

#endif
