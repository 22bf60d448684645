/* What the readers and the model problems produce. */
#ifndef IO_PROBLEM_H
#define IO_PROBLEM_H

#include <spdsolve/io.h>

/* As in spd_io_read_part. */
struct part {
    int index, count, block;
};

/* Owns the arrays. */
struct problem {
    spd_problem shown;
    spd_matrix matrix;
    spd_dense rhs;    /* with values, if the file had any */
    struct part part; /* that is wanted. A reader that heeds it sets shown.rows */
};

#endif
