/* The elimination tree of an order, and the fronts that its columns are merged into. */
#ifndef PRECOND_CHOLESKY_TREE_H
#define PRECOND_CHOLESKY_TREE_H

#include "sparse/order/graph.h"

/* Nodes that are eliminated together, as dense columns. Children come before their parents. */
struct front {
    int32_t first_node;   /* its place in the order */
    int32_t width, below; /* in rows */
    int32_t parent;       /* -1 for a root */
};

struct fronts {
    int32_t count;
    struct front *at; /* and one more, whose first node is the end */
};

/* Changes `order` to one of the same fill in which each front is a run. Free `at`. */
bool find_fronts(const struct graph *g, int32_t *order, struct fronts *out,
                 struct failure *failure);

#endif
