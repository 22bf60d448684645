/* What the readers and the model problems produce. */
#ifndef IO_PROBLEM_H
#define IO_PROBLEM_H

#include <spdsolve/io.h>

/* Owns the arrays. */
struct problem {
    spd_problem shown;
    spd_matrix matrix;
    spd_dense rhs; /* with values, if the file had any */
};

#endif
