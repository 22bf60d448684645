#include "cli/vectors.h"

#include <stdlib.h>

void copy_vectors(const spd_dense *from, bool as_complex, spd_dense *out)
{
    const spd_dense given = *from;
    *out = (spd_dense){given.rows, given.columns, NULL, as_complex || given.is_complex};
    const int64_t spread = doubles_a_row(out) / doubles_a_row(&given);
    const int64_t count = given.rows * given.columns * doubles_a_row(&given);
    out->values = calloc((size_t)(count * spread + 1), sizeof *out->values);
    for (int64_t k = 0; out->values && k < count; k++)
        out->values[k * spread] = given.values ? given.values[k] : 1;
}

spd_error solve_vectors(spd_solver *solver, const spd_dense *b, int64_t columns, double *x,
                        spd_status *statuses)
{
    const spd_value_type type = b->is_complex ? SPD_COMPLEX128 : SPD_FLOAT64;
    spd_vectors v = {sizeof v, columns, b->values, x, .b_type = type, .x_type = type};
    return spd_solve_vectors(solver, &v, statuses);
}
