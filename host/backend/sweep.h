/* A solve with a staged factor is a sequence of sweeps, one a stage forwards and then one a stage
 * backwards. Each sets z_i = scale_i (in_i - (T z)_i) on the rows of its stage. */
#ifndef BACKEND_SWEEP_H
#define BACKEND_SWEEP_H

#include "backend/vector.h"
#include "matrix/slice_format.h"

struct sweep {
    struct slice_arrays triangle; /* T, from the stage's first slice on */
    int32_t first_row, rows;
    const double *in;
    const double *scale; /* NULL for ones */
    double *z;
};

#endif
