/* What is behind the handle. */
#ifndef API_SOLVER_H
#define API_SOLVER_H

#include "api/report.h"
#include "api/setup.h"

struct spd_solver {
    struct failure failure; /* of the current or last call; the back end writes here too */
    struct options options;
    struct hints hints;
    struct setup *setup; /* NULL until a matrix is set */
    spd_monitor *monitor;
    void *monitor_context;
    struct columns adjusted; /* room for b and the guess, when they need changing */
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
    return (struct blueprint){&solver->options.setup, &solver->hints};
}

/* Swaps in a new set-up, unless it is NULL. */
bool adopt_setup(spd_solver *solver, struct setup *setup);

#endif
