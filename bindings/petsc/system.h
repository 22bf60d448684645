/* Hands PETSc's matrix, and what hangs on it, to a handle. All ranks call these together. */
#ifndef PETSC_SYSTEM_H
#define PETSC_SYSTEM_H

#include <petscmat.h>
#include <spdsolve/spdsolve.h>

#if defined(PETSC_USE_COMPLEX) ||                                                                  \
    !(defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_USE_REAL_SINGLE))
#error "the plug-in needs a PETSc with real doubles or floats"
#endif

#define VALUE_TYPE (sizeof(PetscScalar) == sizeof(float) ? SPD_FLOAT32 : SPD_FLOAT64)

/* Raises the handle's message as PETSc's error. */
#define SPD_CALL(object, solver, call)                                                             \
    PetscCheck((call) == SPD_OK, PetscObjectComm((PetscObject)(object)), PETSC_ERR_LIB,            \
               "spdsolve: %s", spd_message(solver))

/* The block size and the null and near-null spaces. The last may also hang on `outer`, the matrix
 * of the Krylov method. */
PetscErrorCode give_hints(spd_solver *solver, Mat a, Mat outer);

/* With `refreshes`, only the values are new. The handle's own error goes to `error`. */
PetscErrorCode give_matrix(spd_solver *solver, Mat a, PetscBool refreshes, spd_error *error);

#endif
