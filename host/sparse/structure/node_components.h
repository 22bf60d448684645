/* What the values tell of the nodes: a translation takes no force. */
#ifndef SPARSE_STRUCTURE_NODE_COMPONENTS_H
#define SPARSE_STRUCTURE_NODE_COMPONENTS_H

#include "sparse/structure/nodes.h"

double sum_at_first_components(const struct csr *a, const struct nodes *nodes, int64_t row);

/* Whether moving every node along its first component leaves most other rows at rest. */
bool translation_fits(const struct csr *a, const struct nodes *nodes);

/* These choose the components anew, for nodes that have their arrays. The first does so for those
 * that lack some, and the second for all, spreading out from one. */
void label_partial_nodes(const struct csr *a, struct nodes *nodes);
bool label_all_nodes(const struct csr *a, struct nodes *nodes, struct failure *failure);

#endif
