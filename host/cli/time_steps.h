/* Times the steps of a simulation on a handle. */
#ifndef CLI_TIME_STEPS_H
#define CLI_TIME_STEPS_H

#include "cli/cli.h"
#include "cli/vectors.h"

/* The first update makes a plan, and so stands apart. The others are means, in seconds. */
struct step_times {
    double first_update, update, solve;
    bool on_gpu; /* all the updates were */
};

/* The solver has `a`, whose values are doubles on the host. Each step scales them anew, refreshes
 * the preconditioner and solves. */
spd_error time_steps(spd_solver *solver, const spd_matrix *a, const spd_dense *b, double *x,
                     int steps, struct step_times *out);

#endif
