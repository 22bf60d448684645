/* Nested dissection: each half of a graph comes before the separator between them. */
#ifndef PRECOND_CHOLESKY_DISSECTION_H
#define PRECOND_CHOLESKY_DISSECTION_H

#include "precond/price.h"
#include "sparse/order/graph.h"

/* Fills `order` with the nodes, hubs last. It does not depend on the threads. */
bool dissect(const struct matrix_graph *g, int32_t *order, struct failure *failure);

/* A guess at the factor, from one path down the dissection. It costs as much as two cuts of the
 * whole graph, and ends early above `most_flops`. */
bool guess_factor_size(const struct matrix_graph *g, double most_flops, struct factor_size *out,
                       struct failure *failure);

/* Of `width` dense columns with `below` rows under them. */
static inline struct factor_size front_size(double width, double below)
{
    return (struct factor_size){width * (below + (width + 1) / 2),
                                width * (below * below + width * below + width * width / 3)};
}

#endif
