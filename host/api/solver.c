/* The life cycle of a handle, and its settings. */
#include "api/handle.h"
#include "api/join.h"

#include "base/memory.h"

#include <string.h>

const char *spd_version(void)
{
    return SPD_VERSION;
}

const char *spd_status_name(spd_status status)
{
    static const char *const names[] = {"unknown",  "converged",  "iteration_limit", "stagnated",
                                        "diverged", "indefinite", "cancelled"};
    return names[(unsigned)status <= SPD_CANCELLED ? status : 0];
}

const spd_option_info *spd_option_at(int index)
{
    return index >= 0 && index < solver_options.count ? &solver_options.options[index].info : NULL;
}

spd_solver *spd_create(void)
{
    struct failure failure = {0};
    spd_solver *solver = allocate_zeroed(1, sizeof *solver, &failure);
    if (!solver)
        return NULL;
    solver->options = *(const struct options *)solver_options.defaults;
    solver->system.inputs =
        (struct setup_inputs){&solver->failure, &solver->options.setup, .expected_device = -1};
    solver->state.options = &solver->options;
    solver->state.system = &solver->system;
    solver->state.failure = &solver->failure;
    return solver;
}

spd_error spd_private_join_ranks(spd_solver *solver, struct transport *transport)
{
    if (!begin_call(solver))
        return end_call(solver);
    if (strcmp(transport->version, SPD_VERSION) != 0 || transport->table_size != sizeof *transport)
        return SPD_ERROR_USAGE;
    solver->system.inputs.ranks = ranks_create(transport, &solver->failure);
    return end_call(solver);
}

void spd_destroy(spd_solver *solver)
{
    AS_GUEST(ONE_THREAD);
    if (!solver)
        return;
    system_free(&solver->system);
    ranks_destroy(solver->system.inputs.ranks);
    solve_state_free(&solver->state);
    free(solver);
}

const char *spd_message(const spd_solver *solver)
{
    return solver ? solver->failure.message
                  : "the handle is NULL: spd_create ran out of memory, or spd_mpi_create failed";
}

spd_error spd_set_interface(spd_solver *solver, spd_interface caller)
{
    if (begin_call(solver) &&
        ((unsigned)caller <= SPD_INTERFACE_EIGEN ||
         FAIL(&solver->failure, SPD_ERROR_USAGE, "%d is no spd_interface", (int)caller)))
        solver->failure.caller = caller;
    return end_call(solver);
}

spd_error spd_set_option(spd_solver *solver, const char *name, const char *value)
{
    AS_GUEST(ONE_THREAD);
    if (begin_call(solver) &&
        set_option_text(&solver_options, &solver->options, name, value, &solver->failure))
        derive_options(&solver->options);
    return end_call(solver);
}

spd_error spd_set_number(spd_solver *solver, const char *name, double value)
{
    AS_GUEST(ONE_THREAD);
    if (begin_call(solver) &&
        set_option_number(&solver_options, &solver->options, name, value, &solver->failure))
        derive_options(&solver->options);
    return end_call(solver);
}

spd_error spd_set_monitor(spd_solver *solver, spd_monitor *monitor, void *context)
{
    if (begin_call(solver)) {
        solver->state.listeners.monitor = monitor;
        solver->state.listeners.monitor_context = context;
    }
    return end_call(solver);
}

spd_error spd_set_setup_monitor(spd_solver *solver, spd_setup_monitor *monitor, void *context)
{
    if (begin_call(solver)) {
        solver->system.watch.monitor = monitor;
        solver->system.watch.context = context;
    }
    return end_call(solver);
}

spd_error spd_set_observer(spd_solver *solver, spd_observer *observer, void *context)
{
    if (begin_call(solver)) {
        solver->state.listeners.observer = observer;
        solver->state.listeners.observer_context = context;
    }
    return end_call(solver);
}

spd_error spd_set_stream(spd_solver *solver, void *stream)
{
    if (begin_call(solver))
        solver->system.inputs.stream = stream;
    return end_call(solver);
}

spd_error spd_describe_gpu(spd_solver *solver, int device, spd_gpu_info *info)
{
    AS_GUEST(ONE_THREAD);
    spd_gpu_info whole;
    if (begin_call(solver) && sized_read(&sized_gpu_info, info, &whole, &solver->failure)) {
        cuda_describe(device, &whole, &solver->failure);
        sized_write(&sized_gpu_info, &whole, info);
    }
    return end_call(solver);
}
