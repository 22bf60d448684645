/* Keeps a handle's matrix in step with PETSc's. */
#ifndef PETSC_SYSTEM_H
#define PETSC_SYSTEM_H

#include "hints.h"
#include "splitting.h"

/* What stands in the handle for the block S of splitting.h. */
enum form { NO_MATRIX, AS_GIVEN, TRANSPOSED, SYMMETRIC_PART };

struct system {
    spd_solver *solver;
    struct rows given;
    struct hints hints;
    struct splitting splitting; /* exists only once it was needed */
    enum form form;
    bool has_pattern; /* the handle has that of `given`, and its null space */
    bool is_padded;   /* with zeros, to the pattern of A + A' */
    bool is_shifted;  /* see system_give */
    int setups, refreshes;
};

/* Copies the matrix, and leaves the handle to system_give. That is a refresh only with
 * `may_refresh`, and if the pattern and the null space have indeed stayed. */
PetscErrorCode system_read(struct system *system, Mat a, Mat outer, bool may_refresh);

/* The handle's own error goes to `error`, and leaves the form NO_MATRIX.
 * The symmetric part of a singular matrix is in general neither singular nor definite, so with a
 * null space its diagonal is shifted by the size of the asymmetry. */
PetscErrorCode system_give(struct system *system, enum form form, spd_error *error);

/* Frees the handle too. */
PetscErrorCode system_free(struct system *system);

#endif
