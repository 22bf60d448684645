/* What the plug-in keeps in a PC, and how it fails. */
#ifndef PETSC_STATE_H
#define PETSC_STATE_H

#include "system.h"
#include "warnings.h"

#include <petsc/private/pcimpl.h>

enum { MOST_OPTIONS = 64, TEXT = 64 };

struct plugin {
    PetscBool solves;               /* an application is a whole solve */
    char given[MOST_OPTIONS][TEXT]; /* the value of each of our options, or "" */
    struct system system;
    bool is_settled;          /* the fixed preconditioner was applied since the last change */
    bool has_factor;          /* and it is "cholesky" */
    bool is_in_krylov_method; /* which will correct what an application leaves */
    struct warning *warnings;
    char trouble[1024];
};

/* Whether the user has given the option a value other than "auto". */
bool is_set(const struct plugin *p, const char *option);

/* Makes the solve end as KSP_DIVERGED_PC_FAILED. */
PetscErrorCode fail(PC pc, PCFailedReason reason, const char *why);
void clear_failure(PC pc);

/* For the error of a set-up. As with PETSc's own factors, a matrix that is not definite is a
 * failure of the solve. Anything else is raised as an error. */
PetscErrorCode check_setup(PC pc, spd_error error);

#endif
