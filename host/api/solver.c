/* The life cycle of a handle, and its settings. */
#include "api/together.h"

#include "base/memory.h"

#include <string.h>

const char *spd_version(void)
{
    return SPD_VERSION;
}

spd_solver *spd_create(void)
{
    struct failure failure = {0};
    spd_solver *solver = allocate_zeroed(1, sizeof *solver, &failure);
    if (solver)
        solver->options = *(const struct options *)solver_options.defaults;
    return solver;
}

void spd_destroy(spd_solver *solver)
{
    if (!solver)
        return;
    setup_destroy(solver->setup);
    leave_ranks(solver);
    hints_free(&solver->hints);
    origin_free(&solver->origin);
    report_free(&solver->report);
    for (int k = 0; k < MAX_COLUMNS; k++)
        free(solver->histories[k].values);
    free(solver);
}

const char *spd_message(const spd_solver *solver)
{
    return solver ? solver->failure.message
                  : "the handle is NULL: spd_create ran out of memory, or spd_mpi_create failed";
}

spd_error spd_set_option(spd_solver *solver, const char *name, const char *value)
{
    if (begin_call(solver) &&
        set_option_text(&solver_options, &solver->options, name, value, &solver->failure))
        derive_options(&solver->options);
    return end_call(solver);
}

spd_error spd_set_number(spd_solver *solver, const char *name, double value)
{
    if (begin_call(solver) &&
        set_option_number(&solver_options, &solver->options, name, value, &solver->failure))
        derive_options(&solver->options);
    return end_call(solver);
}

spd_error spd_set_monitor(spd_solver *solver, spd_monitor *monitor, void *context)
{
    if (begin_call(solver)) {
        solver->listeners.monitor = monitor;
        solver->listeners.monitor_context = context;
    }
    return end_call(solver);
}

spd_error spd_set_observer(spd_solver *solver, spd_observer *observer, void *context)
{
    if (begin_call(solver)) {
        solver->listeners.observer = observer;
        solver->listeners.observer_context = context;
    }
    return end_call(solver);
}

spd_error spd_set_stream(spd_solver *solver, void *stream)
{
    if (begin_call(solver))
        solver->stream = stream;
    return end_call(solver);
}

bool adopt_setup(spd_solver *solver, struct setup *setup)
{
    if (!setup)
        return false;
    struct failure so_far = solver->failure;
    setup_destroy(solver->setup);
    solver->failure = so_far; /* trouble with the old device is no fault of the new set-up */
    solver->setup = setup;
    return true;
}

bool has_setup(spd_solver *solver)
{
    return solver->setup || FAIL(&solver->failure, SPD_ERROR_USAGE, "set a matrix first");
}

bool setup_is_current(const spd_solver *solver)
{
    return ranks_all(solver->ranks, memcmp(&solver->options.setup, &solver->setup->options,
                                           sizeof(struct setup_options)) == 0);
}

bool make_ready(spd_solver *solver)
{
    struct bounds bounds = solver->options.tuning.bounds;
    if (bounds.min > bounds.max)
        return FAIL(&solver->failure, SPD_ERROR_USAGE, "lambda-min, %g, is above lambda-max, %g",
                    bounds.min, bounds.max);
    return setup_is_current(solver) ||
           adopt_setup(solver, setup_repeat(solver->setup, blueprint_of(solver)));
}

spd_error spd_describe_gpu(spd_solver *solver, int device, spd_gpu_info *info)
{
    if (!begin_call(solver))
        return end_call(solver);
    if (!info || info->size != sizeof *info)
        failure_record(&solver->failure, SPD_ERROR_USAGE,
                       "the size field of the spd_gpu_info must be sizeof(spd_gpu_info)");
    else
        cuda_describe(device, info, &solver->failure);
    return end_call(solver);
}
