/* One run of the method with the current set-up, from the caller's b and guess. */
#ifndef API_ATTEMPT_H
#define API_ATTEMPT_H

#include "api/ladder.h"
#include "api/solver.h"

struct attempt {
    const double *b, *guess; /* on the host; b is not 0, and the guess may be NULL */
    struct ladder ladder;
    struct task task;
    struct outcome outcome;
    const char *reason; /* when the report's own would mislead; otherwise NULL */
};

/* The task with the handle's options, less `earlier` iterations. */
struct task task_of(const spd_solver *solver, int64_t earlier);

/* Leaves the answer on the back end, in the caller's scale. */
bool run_attempt(spd_solver *solver, struct attempt *attempt);

#endif
