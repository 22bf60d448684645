/* What is behind the handle. */
#ifndef API_SOLVER_H
#define API_SOLVER_H

#include "api/ladder.h"
#include "api/origin.h"
#include "api/report.h"
#include "api/setup.h"

struct spd_solver {
    struct failure failure; /* of the current or last call; the back end writes here too */
    struct options options;
    struct ranks *ranks; /* NULL unless spd_mpi_create made it */
    struct hints hints;
    struct origin origin;
    spd_operator precond; /* the caller's own; zeroed without one */
    struct setup *setup;  /* NULL until a matrix is set */
    struct listeners listeners;
    void *stream;
    struct history histories[MAX_COLUMNS]; /* of the columns that are being solved */
    struct report report;
    char obstacle[MESSAGE_SIZE]; /* for spd_inspect */
};

/* Begins a public call. False for a NULL handle, which comes from a failed spd_create. */
static inline bool begin_call(spd_solver *solver)
{
    if (solver)
        failure_clear(&solver->failure);
    return solver != NULL;
}

static inline spd_error end_call(const spd_solver *solver)
{
    return solver ? solver->failure.code : SPD_ERROR_MEMORY;
}

static inline struct blueprint blueprint_of(const spd_solver *solver)
{
    return (struct blueprint){&solver->options.setup, &solver->hints, &solver->origin,
                              solver->precond.apply ? &solver->precond : NULL, solver->ranks};
}

/* Forgets that an earlier call was cancelled. */
static inline void begin_listening(spd_solver *solver)
{
    solver->listeners.asked = solver->listeners.cancelled = false;
    solver->listeners.ranks = solver->ranks;
    if (solver->ranks)
        solver->ranks->asks_to_stop = solver->ranks->stops = false;
}

/* Swaps in a new set-up, unless it is NULL. */
bool adopt_setup(spd_solver *solver, struct setup *setup);

/* Refuses a handle without a matrix. */
bool has_setup(spd_solver *solver);
bool setup_is_current(const spd_solver *solver);

/* Repeats the set-up if its options have changed. */
bool make_ready(spd_solver *solver);

#endif
