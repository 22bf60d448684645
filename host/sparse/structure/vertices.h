/* In a hierarchical basis of higher order, the rows of the vertices span the linear elements, and
 * the constant is 1 on those and 0 on the rest. The pattern tells them apart: the row of an edge, a
 * face or a cell lies within that of one of its vertices. */
#ifndef SPARSE_STRUCTURE_VERTICES_H
#define SPARSE_STRUCTURE_VERTICES_H

#include "sparse/csr.h"

/* It goes by a sample of the rows, and all ranks call it together. */
bool is_hierarchical(const struct csr *a);

/* Sets 1 for each row of a vertex, and 0 for the others. */
void mark_vertices(const struct csr *a, double *marks, struct failure *failure);

#endif
