/* The end of a round: which of x and x + d becomes the answer, and whether another round can help.
 */
#ifndef METHODS_ROUND_END_H
#define METHODS_ROUND_END_H

#include "base/integers.h"
#include "methods/task.h"

/* The iterations that checking an answer may take, after so many. */
static inline int64_t budget_after(int64_t iterations)
{
    return larger(3 * iterations, 200);
}

/* Makes x the answer, and leaves its residual in r. */
bool start_from_x(struct task *task);

/* Leaves the residual of the answer in r. The run's status stays SPD_CONVERGED while the rounds may
 * go on. */
bool end_round(struct task *task, const struct record *record);

#endif
