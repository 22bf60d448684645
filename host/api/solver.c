/* The life cycle of a handle, up to the solve. */
#include "api/solver.h"

#include "base/clock.h"
#include "base/memory.h"

const char *spd_version(void)
{
    return SPD_VERSION;
}

spd_solver *spd_create(void)
{
    struct failure failure = {0};
    spd_solver *solver = allocate_zeroed(1, sizeof *solver, &failure);
    if (solver)
        solver->options = default_options();
    return solver;
}

void spd_destroy(spd_solver *solver)
{
    if (!solver)
        return;
    setup_destroy(solver->setup);
    hints_free(&solver->hints);
    free(solver->adjusted.values);
    free(solver);
}

const char *spd_message(const spd_solver *solver)
{
    return solver ? solver->failure.message : "the handle is NULL: spd_create ran out of memory";
}

spd_error spd_set_option(spd_solver *solver, const char *name, const char *value)
{
    if (begin_call(solver) && set_option_text(&solver->options, name, value, &solver->failure))
        derive_options(&solver->options);
    return end_call(solver);
}

spd_error spd_set_number(spd_solver *solver, const char *name, double value)
{
    if (begin_call(solver) && set_option_number(&solver->options, name, value, &solver->failure))
        derive_options(&solver->options);
    return end_call(solver);
}

spd_error spd_set_monitor(spd_solver *solver, spd_monitor *monitor, void *context)
{
    if (begin_call(solver)) {
        solver->monitor = monitor;
        solver->monitor_context = context;
    }
    return end_call(solver);
}

bool adopt_setup(spd_solver *solver, struct setup *setup)
{
    if (!setup)
        return false;
    solver->report.valid = false; /* it points into the old set-up */
    struct failure so_far = solver->failure;
    setup_destroy(solver->setup);
    solver->failure = so_far; /* trouble with the old device is no fault of the new set-up */
    solver->setup = setup;
    return so_far.code == SPD_OK;
}

spd_error spd_set_matrix(spd_solver *solver, const spd_matrix *matrix)
{
    if (!begin_call(solver))
        return end_call(solver);
    double start = clock_seconds();
    struct failure *failure = &solver->failure;
    int threads = (int)solver->options.setup.threads;
    struct csr a = {0};
    struct setup *setup = NULL;
    if (csr_from_caller(matrix, threads, &a, failure)) {
        struct blueprint plan = blueprint_of(solver);
        plan.base = matrix->base;
        setup = setup_create(&a, plan, failure);
    }
    csr_free(&a);
    if (setup)
        setup->seconds = clock_seconds() - start;
    adopt_setup(solver, setup);
    return end_call(solver);
}

spd_error spd_set_csr(spd_solver *solver, int32_t rows, const int32_t *offsets,
                      const int32_t *columns, const double *values)
{
    spd_matrix matrix = {.size = sizeof matrix,
                         .rows = rows,
                         .row_data = offsets,
                         .columns = columns,
                         .values = values};
    return spd_set_matrix(solver, &matrix);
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
