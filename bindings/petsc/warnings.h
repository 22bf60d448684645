/* Passes the library's warnings on to PETSc's user. Warnings that differ only in their numbers are
 * of one kind, and the latest stands for all. None of these functions communicates. */
#ifndef PETSC_WARNINGS_H
#define PETSC_WARNINGS_H

#include "common.h"

#include <petscpc.h>

struct warning;

/* Sends each new text to -info, and each kind of accuracy warning once to stderr. The report may be
 * NULL. */
PetscErrorCode warnings_collect(struct warning **list, PC pc, const spd_report *report);

/* For a new matrix: the view starts afresh, but stderr repeats nothing. */
void warnings_retire(struct warning *list);

PetscErrorCode warnings_view(const struct warning *list, PetscViewer viewer);
PetscErrorCode warnings_free(struct warning **list);

#endif
