/* A rank's rows of a PETSc matrix, copied into CSR with global columns. */
#ifndef PETSC_ROWS_H
#define PETSC_ROWS_H

#include "common.h"

struct rows {
    MPI_Comm communicator;
    PetscInt first, count;
    PetscBool is_upper; /* of SBAIJ, which stores one triangle */
    int64_t *offsets;
    PetscInt *columns;
    PetscScalar *values;
};

PetscErrorCode rows_read(Mat a, struct rows *rows);
PetscErrorCode rows_free(struct rows *rows);

/* Both answers hold for the whole matrix. Rows that were never read match no others. */
PetscErrorCode rows_match(const struct rows *a, const struct rows *b, bool *have_same_pattern);
PetscErrorCode rows_fill_one_triangle(const struct rows *rows, bool *is_triangular);

/* A new AIJ matrix. */
PetscErrorCode rows_to_matrix(const struct rows *rows, Mat *a);

/* With `refreshes`, the handle has this pattern, and only the values are new. */
spd_error rows_give(const struct rows *rows, spd_solver *solver, bool refreshes);

#endif
