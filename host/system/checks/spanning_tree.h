/* A maximum spanning tree of the couplings and the row sums, which tie the rows to each other and
 * to the ground. Every cut has its strongest edge in it. So while these keep their sizes, new
 * values have brought no new component that floats or is weakly attached. */
#ifndef SYSTEM_CHECKS_SPANNING_TREE_H
#define SYSTEM_CHECKS_SPANNING_TREE_H

#include "passes/passes.h"
#include "sparse/csr.h"

/* A new array with room for one a row, or NULL. With `singular`, row sums near 0 count as 0. */
struct link *strongest_links(const struct csr *a, const double *diagonal, bool singular,
                             struct failure *failure);

#endif
