/* The connected components of a matrix's graph. */
#ifndef SPARSE_STRUCTURE_CONNECTED_COMPONENTS_H
#define SPARSE_STRUCTURE_CONNECTED_COMPONENTS_H

#include "sparse/csr.h"

/* Across ranks, the first `shared` components reach over several, and have the same numbers on all.
 * The others are this rank's own. */
struct connected_components {
    int32_t count, shared;
    int32_t *of_row;
};

/* An entry joins two rows if its size is above `size`, and above `share` of both their diagonals.
 */
struct weakest {
    double size, share;
};

/* All ranks call it together. Free `of_row` after a failure too. */
bool find_connected_components(const struct csr *a, const double *diagonal, struct weakest weakest,
                               struct connected_components *out, struct failure *failure);

/* Completes `width` sums for each component, of which each rank has formed its own rows' share. */
static inline void components_add_up(const struct connected_components *components,
                                     struct ranks *over, double *sums, int width)
{
    ranks_sum(over, sums, components->shared * width);
}

static inline int32_t parent_of(const int32_t *parent, int32_t i)
{
    return __atomic_load_n(&parent[i], __ATOMIC_RELAXED);
}

/* In a forest in which a root is its own parent. It halves the path on the way, which is safe while
 * other threads do the same, or join trees. */
static inline int32_t root_of(int32_t *parent, int32_t i)
{
    for (int32_t above; (above = parent_of(parent, i)) != i;) {
        const int32_t next = parent_of(parent, above);
        if (next != above)
            __atomic_store_n(&parent[i], next, __ATOMIC_RELAXED);
        i = next;
    }
    return i;
}

#endif
