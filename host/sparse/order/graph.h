/* The graph of a matrix, in which rows of the same pattern are one node. */
#ifndef SPARSE_ORDER_GRAPH_H
#define SPARSE_ORDER_GRAPH_H

#include "sparse/csr.h"

/* Symmetric, without loops, and with the neighbours of a node in any order. */
struct graph {
    int32_t nodes;
    int64_t *offsets;
    int32_t *neighbours;
    int32_t *weights;      /* the rows that each node stands for */
    int32_t *edge_weights; /* NULL while they are all 1 */
};

/* Nodes are numbered breadth-first, so that neighbours lie close in memory. */
struct matrix_graph {
    struct graph graph;
    int32_t hubs;       /* the last nodes, each of which couples to a large part of the others */
    int32_t *first_row; /* where each node's rows start in `rows` */
    int32_t *rows;
};

/* An entry whose mirror image is not stored is left out: it can only be of rounding size. Free the
 * graph after a failure too. */
bool matrix_graph_create(const struct csr *a, struct matrix_graph *out, struct failure *failure);
void matrix_graph_free(struct matrix_graph *g);

/* Only the `rows` of such a graph, or NULL. Free them. */
int32_t *rows_breadth_first(const struct csr *a, struct failure *failure);

#define FOR_EDGES(g, v, k)                                                                         \
    for (int64_t k = (g)->offsets[v], k##_end = (g)->offsets[(v) + 1]; (k) < k##_end; (k)++)

#endif
