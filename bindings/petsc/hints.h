/* What hangs on PETSc's matrix: the block size, and the null and near-null spaces. */
#ifndef PETSC_HINTS_H
#define PETSC_HINTS_H

#include "common.h"

/* A rank's part of some vectors, column after column. */
struct space {
    PetscInt rows;
    int count;
    double *columns;
};

struct hints {
    int block_size; /* 0 leaves it to be detected */
    struct space null, near_null;
};

/* The near-null space may also hang on `outer`, the matrix of the Krylov method. */
PetscErrorCode hints_read(Mat a, Mat outer, struct hints *hints);
PetscErrorCode hints_free(struct hints *hints);

/* For this rank's part alone. */
bool spaces_match(const struct space *a, const struct space *b);

/* For a matrix that was shifted to be definite, the null space is only a near-null space. */
spd_error give_spaces(const struct hints *hints, spd_solver *solver, bool is_shifted);

#endif
