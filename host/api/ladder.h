/* Follows the solve of one column: keeps its history, tells the caller's monitor, and under
 * `--precond auto` breaks it off when the next preconditioner would be cheaper. The history and the
 * monitor see one run of iterations. */
#ifndef API_LADDER_H
#define API_LADDER_H

#include "api/history.h"
#include "precond/choice.h"

/* The caller's. Either function may be NULL. */
struct listeners {
    spd_monitor *monitor;
    spd_observer *observer;
    void *monitor_context, *observer_context;
    /* In this call. */
    struct ranks *ranks;
    bool asked;     /* one of the two has asked to stop */
    bool cancelled; /* all ranks know of that */
};

struct ladder {
    struct listeners *listeners;
    struct failure *failure;
    struct history *history; /* may be NULL */
    int64_t column;
    int64_t earlier;  /* iterations with the preconditioners before */
    double target;    /* the relative residual that would do */
    struct rung rung; /* this preconditioner's */
    double first, best;
    bool too_slow;
};

/* For a struct watcher whose context is the ladder. */
bool ladder_watch(void *context, int64_t iteration, double residual);

#endif
