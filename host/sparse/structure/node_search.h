/* Finds the nodes of a mesh from its matrix, whatever the numbering. */
#ifndef SPARSE_STRUCTURE_NODE_SEARCH_H
#define SPARSE_STRUCTURE_NODE_SEARCH_H

#include "sparse/structure/nodes.h"

/* Looks only for blocks of consecutive rows, from a sample. */
struct nodes consecutive_nodes(const struct csr *a);

/* The same for one size. */
bool has_blocks_of(const struct csr *a, int size);

/* `size` is that of a node if the caller knows it, or 0. It looks at this rank's rows alone. Free
 * the result after a failure too. */
bool find_nodes(const struct csr *a, int size, struct nodes *nodes, struct failure *failure);

#endif
