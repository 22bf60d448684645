/* What the readers and the model problems produce. */
#ifndef IO_PROBLEM_H
#define IO_PROBLEM_H

#include "io/request.h"

#include <spdsolve/io.h>
#include <stdbool.h>

/* Doubles a value. */
static inline int width_of(bool is_complex)
{
    return is_complex ? 2 : 1;
}

static inline spd_value_type type_for(bool is_complex)
{
    return is_complex ? SPD_COMPLEX128 : SPD_FLOAT64;
}

static inline int64_t numbers_in(const spd_dense *dense)
{
    return dense->rows * dense->columns * width_of(dense->is_complex);
}

/* Moves a value to an earlier place. False if it is 0. */
static inline bool move_value(double *values, bool is_complex, int64_t from, int64_t to)
{
    const int width = width_of(is_complex);
    for (int part = 0; part < width; part++)
        values[to * width + part] = values[from * width + part];
    return values[to * width] != 0 || values[to * width + width - 1] != 0;
}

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
    struct request request;
};

#endif
