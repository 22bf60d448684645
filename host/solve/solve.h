/* One call of the solver. */
#ifndef SOLVE_SOLVE_H
#define SOLVE_SOLVE_H

#include "solve/state.h"

/* Solves the columns, a few at a time, and writes the report. The vectors have been checked. */
bool solve_columns(struct solve_state *state, const spd_vectors *v);

/* A solve for the library's own purposes, which leaves the caller's report and monitors alone.
 * `reason` receives that of the worst column. The status is 0 after a failure. */
spd_status solve_aside(const struct solve_state *state, const struct options *options,
                       double later_solves, const spd_vectors *v, char reason[MESSAGE_SIZE]);

#endif
