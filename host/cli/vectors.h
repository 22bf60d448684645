/* The command's b and x, which are both real or both complex. */
#ifndef CLI_VECTORS_H
#define CLI_VECTORS_H

#include "cli/cli.h"

/* Vectors without values stand for all ones, and with `as_complex` real ones are widened. The
 * values of `out` are NULL if memory runs out. Free them with free(). */
void copy_vectors(const spd_dense *from, bool as_complex, spd_dense *out);

/* The first `columns` of b. */
spd_error solve_vectors(spd_solver *solver, const spd_dense *b, int64_t columns, double *x,
                        spd_status *statuses);

static inline int64_t doubles_a_row(const spd_dense *vectors)
{
    return vectors->is_complex ? 2 : 1;
}

#endif
