/* What is behind the handle. */
#ifndef API_HANDLE_H
#define API_HANDLE_H

#include "base/guest.h"
#include "base/sized.h"
#include "solve/state.h"

struct spd_solver {
    struct failure failure; /* of the current or last call; the layers below write here too */
    struct options options;
    struct system system;
    struct solve_state state;
    struct report setup_report;  /* for spd_setup_report */
    char obstacle[MESSAGE_SIZE]; /* for spd_inspect */
};

static inline struct thread_wish wish_of(const spd_solver *solver)
{
    if (!solver)
        return ONE_THREAD;
    const struct ranks *ranks = solver->system.inputs.ranks;
    if (ranks && !ranks->transport->allows_threads)
        return ONE_THREAD;
    return (struct thread_wish){(int)solver->options.setup.threads,
                                ranks ? ranks->transport->ranks_on_node : 1};
}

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

/* Also starts the threads that suit it. */
static inline bool has_matrix(spd_solver *solver)
{
    if (!solver->system.setup)
        return FAIL(&solver->failure, SPD_ERROR_USAGE, "set a matrix first");
    const struct matrix *a = system_of(solver->system.setup)->a;
    guest_expect_work(a->is_callback ? a->rows : a->entries);
    return true;
}

#endif
