/* The PC's applications, to a vector and to the columns of a dense matrix. */
#ifndef PETSC_APPLY_H
#define PETSC_APPLY_H

#include "state.h"

void install_applications(PC pc);

#endif
