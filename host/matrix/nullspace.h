/* The null space of a singular system, on the host. */
#ifndef MATRIX_NULLSPACE_H
#define MATRIX_NULLSPACE_H

#include "matrix/csr.h"

/* Column after column. Absent without `values`. */
struct columns {
    int64_t rows;
    int count;
    double *values;
};

/* An orthonormal basis of the given vectors and, with `constant`, of the ones. Refuses a vector
 * that A, unless it is NULL, does not annihilate. Free the values after a failure too. */
bool null_basis(struct ranks *ranks, const struct csr *a, int32_t rows, struct columns given,
                bool constant, struct columns *basis, struct failure *failure);

/* Whether the constant is a null vector, to rounding. */
bool rows_sum_to_zero(const struct csr *a, const double *diagonal);

#endif
