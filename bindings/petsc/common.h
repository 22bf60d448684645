/* What all files of the plug-in share. Unless a function says otherwise, all ranks call it. */
#ifndef PETSC_COMMON_H
#define PETSC_COMMON_H

#include <petscmat.h>
#include <spdsolve/spdsolve.h>
#include <stdbool.h>

#if defined(PETSC_USE_COMPLEX) ||                                                                  \
    !(defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_USE_REAL_SINGLE))
#error "the plug-in needs a PETSc with real doubles or floats"
#endif

#define VALUE_TYPE (sizeof(PetscScalar) == sizeof(float) ? SPD_FLOAT32 : SPD_FLOAT64)
#define COMM_OF(object) PetscObjectComm((PetscObject)(object))

/* Raises the handle's message as PETSc's error. */
#define SPD_CALL(communicator, solver, call)                                                       \
    PetscCheck((call) == SPD_OK, communicator, PETSC_ERR_LIB, "spdsolve: %s", spd_message(solver))

/* Leaves `holds` true only if it is so on every rank. */
static inline PetscErrorCode agree(MPI_Comm communicator, bool *holds)
{
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, holds, 1, MPI_C_BOOL, MPI_LAND, communicator));
    return 0;
}

#endif
