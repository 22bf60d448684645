/* Orders a small part of a graph by minimum degree. */
#ifndef PRECOND_CHOLESKY_MINIMUM_DEGREE_H
#define PRECOND_CHOLESKY_MINIMUM_DEGREE_H

#include "precond/cholesky/arena.h"
#include "sparse/accumulator.h"
#include "sparse/order/graph.h"

/* The most nodes of the part, and of the part together with the neighbours that count around it. */
enum { MOST_LEAF_NODES = 256, MOST_LEAF_BITS = 1024 };
enum { MINIMUM_DEGREE_BYTES = MOST_LEAF_NODES * MOST_LEAF_BITS / 8 };

/* `met` has the width 0 and room for MOST_LEAF_BITS nodes. It is empty before and after. */
void order_by_minimum_degree(const struct graph *g, int32_t *nodes, int32_t count,
                             struct accumulator *met, struct arena arena);

#endif
