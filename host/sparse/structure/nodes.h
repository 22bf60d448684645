/* Which rows belong to one node of a mesh, and which of its unknowns each row is. */
#ifndef SPARSE_STRUCTURE_NODES_H
#define SPARSE_STRUCTURE_NODES_H

#include "sparse/csr.h"

enum { MOST_IN_NODE = 6 };

/* Without the arrays, each node is `size` consecutive rows. With them a node may lie anywhere, and
 * lack the unknowns that a support has removed. */
struct nodes {
    int size;
    int32_t count;
    int32_t *of_row;
    uint8_t *component; /* of each row */
    int32_t *rows;      /* `size` for each node, by component; -1 for one that it lacks */
};

/* Frees the arrays. Call it after a failure of the next two as well. */
void nodes_free(struct nodes *nodes);

/* Allocates the arrays, for up to `count` nodes. */
bool nodes_reserve(struct nodes *nodes, int32_t rows, struct failure *failure);

/* Gives whole nodes the arrays: consecutive ones, or with all first unknowns first, and so on. */
bool nodes_spell_out(struct nodes *nodes, bool by_component, struct failure *failure);

static inline int32_t node_of_row(const struct nodes *nodes, int32_t row)
{
    return nodes->of_row ? nodes->of_row[row] : row / nodes->size;
}

static inline int component_of_row(const struct nodes *nodes, int32_t row)
{
    return nodes->of_row ? nodes->component[row] : row % nodes->size;
}

static inline int32_t row_of_node(const struct nodes *nodes, int64_t node, int component)
{
    int64_t at = node * nodes->size + component;
    return nodes->of_row ? nodes->rows[at] : (int32_t)at;
}

/* A new array with the nodes in breadth-first order, or NULL. */
int32_t *nodes_breadth_first(const struct csr *a, const struct nodes *nodes,
                             struct failure *failure);

/* A new array, or NULL: the place of each node in the caller's numbering of the nodes. `old_row`
 * gives the caller's number for each row, and may be NULL. */
int32_t *places_of_nodes(const struct nodes *nodes, int32_t rows, const int32_t *old_row,
                         struct failure *failure);

#endif
