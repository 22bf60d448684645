/* Sparse triangular factors on the host, and the stages that let their solves run in parallel. */
#ifndef SPARSE_FACTOR_H
#define SPARSE_FACTOR_H

#include "sparse/csr.h"

#include <stdlib.h>

/* Stage s is rows [starts[s], starts[s + 1]). No two rows of a stage are coupled, so a triangular
 * solve may take them all at once. With a count of 0 there are no stages, and rows go in turn. */
struct stages {
    int32_t count;
    int32_t *starts;
    /* If not 0, the stages are runs instead, whose rows go in turn: so many subdomains, and then
     * the separators between them. No two subdomains are coupled, and no two separators are, not
     * even through a third row. */
    int32_t domains;
};

/* M = (I + lower) (pivots + upper), where upper = pivots lower'. Both triangles are strict. */
struct factor {
    struct csr lower, upper;
    double *pivots;
    double *roots;        /* room for those of the diagonal */
    int64_t *cursors;     /* room for csr_fill_transpose */
    struct stages stages; /* borrowed */
    bool coloured;        /* the stages are few: one launch each is the way on a GPU */
    bool lacks_upper;     /* the back end has no use for it */
    bool single;          /* the triangles have been rounded to floats */
    double shift;         /* the factors are those of A + shift diag(A) */
};

static inline void factor_free(struct factor *factor)
{
    csr_free(&factor->lower);
    csr_free(&factor->upper);
    free(factor->pivots);
    free(factor->roots);
    free(factor->cursors);
    *factor = (struct factor){0};
}

/* As CSR, with the pivots. */
static inline int64_t factor_bytes(const struct factor *f)
{
    return 24 * (csr_entries(&f->lower) + f->lower.rows);
}

#endif
