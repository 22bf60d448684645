/* Makes a direct solve of an application of "cholesky" that no Krylov method will correct. */
#ifndef PETSC_DIRECT_H
#define PETSC_DIRECT_H

#include "columns.h"

/* x holds what the factor gave. It ends as a solution of the matrix as given, or the PC fails. */
PetscErrorCode complete_direct_solve(PC pc, struct columns c, bool transposes);

#endif
