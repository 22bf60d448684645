/* Follows a solve under `--precond auto`, and breaks it off when the next preconditioner would be
 * cheaper. It stands between the method and the user's monitor, which sees one run of iterations.
 */
#ifndef API_LADDER_H
#define API_LADDER_H

#include "precond/choice.h"

struct ladder {
    spd_monitor *monitor; /* the user's; may be NULL */
    void *context;
    bool cancelled;   /* by the user */
    int64_t earlier;  /* iterations with the preconditioners before */
    double target;    /* the relative residual that would do */
    struct rung rung; /* this preconditioner's */
    double first, best;
    bool too_slow;
};

/* An spd_monitor whose context is the ladder. */
int ladder_watch(void *context, int64_t iteration, double residual);

#endif
