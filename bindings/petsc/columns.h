/* Hands a block of right-hand sides to the library. */
#ifndef PETSC_COLUMNS_H
#define PETSC_COLUMNS_H

#include "state.h"

/* This rank's part of the right-hand sides and the solutions. */
struct columns {
    PetscInt rows, count;
    const PetscScalar *b;
    PetscScalar *x;
    PetscInt b_stride, x_stride;
};

struct columns column_of(struct columns all, PetscInt k);

/* Fills x with infinities, from which PETSc's Krylov methods learn of a failure. */
void spoil(struct columns c);

/* Vectors that share the arrays of one column, and one for work. */
struct column_vectors {
    Vec b, x, work;
};

PetscErrorCode wrap_column(PC pc, struct columns c, struct column_vectors *v);
PetscErrorCode unwrap_column(struct column_vectors *v);

enum action { PRECONDITION, SOLVE };

/* One call of the library for all columns, with the matrix in the form that the handle has.
 * `transposes` needs the splitting, and an action that takes in the columns of Dirichlet rows. */
PetscErrorCode substitute(PC pc, enum action action, struct columns c, bool transposes);

#endif
