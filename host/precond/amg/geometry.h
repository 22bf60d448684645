/* Finds the shape of an elastic solid from its stiffness matrix. */
#ifndef PRECOND_AMG_GEOMETRY_H
#define PRECOND_AMG_GEOMETRY_H

#include "precond/precond.h"

/* Where the caller has given no hints, and A seems to be that of a solid on an irregular mesh:
 * new coordinates, as `struct amg_options` has them, that are good enough for the rotations.
 * Otherwise NULL, and also after a failure. */
double *recover_coordinates(const struct precond_input *input);

#endif
