/* A cut of a graph into two sides and a separator, and its improvement. */
#ifndef PRECOND_CHOLESKY_REFINEMENT_H
#define PRECOND_CHOLESKY_REFINEMENT_H

#include "precond/cholesky/arena.h"
#include "sparse/order/graph.h"

enum { LEFT, RIGHT, SEPARATOR };

struct cut {
    uint8_t *side;
    int64_t weights[3];
    int32_t *separator; /* its nodes, with room for all */
    int32_t count;
};

/* The least is best. It lets a small separator leave the sides uneven. */
static inline double cut_cost(const int64_t weights[3])
{
    return ((double)weights[SEPARATOR] + 0.1) /
           (((double)weights[LEFT] + 1e-3) * ((double)weights[RIGHT] + 1e-3));
}

/* Moves nodes out of the separator, and their neighbours into it, while that lowers the cost. */
struct refiner;
struct refiner *refiner_create(int32_t most_nodes, struct arena *arena);
enum { REFINER_BYTES_A_NODE = 32 };
void refine_cut(struct refiner *r, const struct graph *g, struct cut *cut);

#endif
