/* Incomplete Cholesky factors, and the orderings that let their solves run in parallel. */
#ifndef MATRIX_FACTOR_H
#define MATRIX_FACTOR_H

#include "matrix/csr.h"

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

/* IC(0). The symbolic phase gives the factors the pattern of A's lower triangle, stored zeros
 * included, and makes all their room. Free them after a failure too. */
bool factor_analyse(const struct csr *a, struct stages stages, bool lacks_upper,
                    struct factor *factor, struct failure *failure);

/* The numeric phase, for any A of that pattern. */
bool factor_incomplete(const struct csr *a, const double *diagonal, struct factor *factor,
                       struct failure *failure);

void factor_free(struct factor *factor);

/* Over its diagonal entry, a smaller pivot is rounding noise, as in the last row of a singular
 * matrix. */
#define SMALLEST_PIVOT 1e-12

/* After a breakdown. */
static inline double next_shift(double shift)
{
    return shift == 0 ? 1e-3 : 2 * shift;
}

/* Small pivots would magnify the rounding. */
static inline bool pivots_suit_floats(double least_pivot, double least_diagonal,
                                      double largest_diagonal)
{
    return least_pivot > 1e-3 && least_diagonal > 1e-15 && largest_diagonal < 1e15;
}

/* As CSR, with the pivots. */
static inline int64_t factor_bytes(const struct factor *f)
{
    return 24 * (csr_entries(&f->lower) + f->lower.rows);
}

#endif
