/* What the pattern tells of the nodes: the rows of one node couple to the same nodes. */
#ifndef SPARSE_STRUCTURE_NODE_PATTERNS_H
#define SPARSE_STRUCTURE_NODE_PATTERNS_H

#include "sparse/structure/nodes.h"

/* The share of sampled nodes whose rows touch the same nodes, if they are `size` consecutive rows;
 * or with `by_component`, if all first unknowns come first, then all second ones, and so on. */
double share_of_like_nodes(const struct csr *a, int size, bool by_component);

/* The usual number of rows that have one pattern, from a sample; 1 if there is none. */
int usual_supervariable_size(const struct csr *a);

/* Makes nodes of the rows that have one pattern, and takes their components to be in the order of
 * the rows. `nodes` has its size, and room for as many nodes as rows. */
bool group_supervariables(const struct csr *a, struct nodes *nodes, struct failure *failure);

#endif
