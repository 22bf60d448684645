/* Breadth-first search on the graph of a matrix, in which a group of rows may be one vertex. */
#ifndef SPARSE_STRUCTURE_BREADTH_FIRST_H
#define SPARSE_STRUCTURE_BREADTH_FIRST_H

#include "sparse/csr.h"

/* `leader` names the row that stands for each row's group, or is NULL if each row is on its own.
 * The search follows the columns of the leaders alone, and does not go on from a hub. With
 * `skips_hubs` it does not list them either. Each connected component starts at its first row.
 *
 * Lists the leaders in `order`, and returns how many it has listed, or -1 after a failure. */
int32_t breadth_first(const struct csr *a, const int32_t *leader, bool skips_hubs, int32_t *order,
                      struct failure *failure);

#endif
