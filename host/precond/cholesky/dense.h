/* The arithmetic on one supernode, compiled for each instruction set and precision.
 *
 * Each entry is formed by the same operations in the same order, whatever the tiles and the
 * threads. Only a processor without FMA gives other bits. */
#ifndef PRECOND_CHOLESKY_DENSE_H
#define PRECOND_CHOLESKY_DENSE_H

#include "precond/cholesky/plan.h"

#include "sparse/accumulator.h"

/* The factor of the matrix scaled to a unit diagonal. */
struct cholesky_values {
    const struct dense_loops *loops;
    bool single;
    void *lines;
    double *scale; /* the inverse root of the diagonal, in the order of L */
    double
        *inverse_pivots; /* of the diagonal of L, which the lines lack. -1 marks a cleared column */
};

/* Rows [begin, end) of a supernode while it is worked on. */
struct block {
    const struct plan *plan;
    const struct cholesky_values *values;
    const struct supernode *target;
    int32_t begin, end;
    struct accumulator *place; /* those rows by their numbers in L, in the slots from 1 */
    void *work;                /* the block, column after column */
    /* Hears of each pivot at or below `small_pivot`. */
    void (*note_pivot)(void *context, int32_t column, double pivot);
    void *context;
    double small_pivot;
};

/* With a spare column, and a line between the columns so that they fall in different cache sets. */
enum { WORK_BYTES = (BLOCK_ROWS * 8 + LINE_BYTES) * (MOST_WIDTH + 1) };

/* `count` vectors in the order of L, and as many rooms for what a task owes to later ones. */
struct sweep_vectors {
    int count;
    double *y, *owed;
    int64_t stride; /* from one vector to the next, for both */
};

struct dense_loops {
    /* The three stages of a block. It may be finished once the first block of its supernode is. */
    void (*load)(const struct block *b, const struct csr *a);
    void (*subtract)(const struct block *b, struct update update);
    void (*finish)(const struct block *b);
    /* One supernode's part in y = L⁻¹ y, and in y = L⁻ᵀ y. */
    void (*forward)(const struct plan *plan, const struct cholesky_values *values,
                    const struct supernode *s, struct sweep_vectors v);
    void (*backward)(const struct plan *plan, const struct cholesky_values *values,
                     const struct supernode *s, struct sweep_vectors v);
};

extern const struct dense_loops doubles_baseline, doubles_avx2, doubles_avx512;
extern const struct dense_loops floats_baseline, floats_avx2, floats_avx512;

#endif
