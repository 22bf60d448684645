/* The calls that give the handle its matrix, its operator or new values. */
#include "api/device.h"
#include "base/clock.h"
#include "base/memory.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

void origin_free(struct origin *origin)
{
    free(origin->map.positions);
    csr_free(&origin->pattern);
    free((double *)origin->op.diagonal);
    *origin = (struct origin){0};
}

/* Takes the origin over, or frees it. `device` is the GPU of its arrays, or -1. */
static void set_origin(spd_solver *solver, struct origin *origin, const struct csr *a, int device,
                       double start)
{
    struct setup_options options = solver->options.setup;
    options.data_device = device >= 0 ? device : options.data_device;
    struct blueprint plan = blueprint_of(solver);
    plan.options = &options;
    plan.origin = origin;
    struct setup *setup =
        solver->failure.code == SPD_OK ? setup_create(a, plan, &solver->failure) : NULL;
    if (!setup) {
        origin_free(origin);
        return;
    }
    setup->seconds = clock_seconds() - start;
    adopt_setup(solver, setup);
    origin_free(&solver->origin);
    solver->origin = *origin;
    solver->options.setup = options;
}

spd_error spd_set_matrix(spd_solver *solver, const spd_matrix *matrix)
{
    if (!begin_call(solver))
        return end_call(solver);
    double start = clock_seconds();
    int threads = (int)solver->options.setup.threads;
    struct staged_matrix staged = {0};
    struct origin origin = {0};
    struct csr a = {0};
    if (stage_matrix(solver, matrix, &staged) &&
        csr_from_caller(&staged.host, threads, &a, &solver->failure) &&
        entry_map_create(&staged.host, &a, threads, &origin.map, &solver->failure))
        origin.memory = matrix->memory;
    set_origin(solver, &origin, &a, staged.device, start);
    csr_free(&a);
    staged_matrix_free(&staged);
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

/* The set-up holds the pattern, so a handle that is never updated keeps no second copy. */
static bool recover_pattern(spd_solver *solver)
{
    struct csr *pattern = &solver->origin.pattern;
    if (pattern->offsets)
        return true;
    if (!setup_recover_matrix(solver->setup, pattern)) {
        csr_free(pattern);
        return false;
    }
    if (entry_map_is_plain(&solver->origin.map)) {
        free(pattern->values);
        pattern->values = NULL;
    }
    return true;
}

static void update(spd_solver *solver, const void *values, spd_reuse precond)
{
    double start = clock_seconds();
    struct failure *failure = &solver->failure;
    const struct entry_map *map = &solver->origin.map;
    void *fetched = NULL;
    if (solver->origin.memory == SPD_DEVICE)
        values = fetched = cuda_fetch(values, "the values", map->count, value_size(map->value_type),
                                      solver->stream, failure);
    bool ok = values && recover_pattern(solver);
    struct csr a = solver->origin.pattern;
    ok = ok && entry_map_apply(map, values, (int)solver->options.setup.threads, &a, failure);
    if (ok && setup_is_current(solver))
        ok = setup_update(solver->setup, &a, blueprint_of(solver), precond);
    else if (ok)
        ok = adopt_setup(solver, setup_create(&a, blueprint_of(solver), failure));
    if (ok)
        solver->setup->seconds = clock_seconds() - start;
    free(fetched);
}

spd_error spd_update_values(spd_solver *solver, const void *values, spd_reuse precond)
{
    if (!begin_call(solver) || !has_setup(solver))
        return end_call(solver);
    if (solver->origin.op.apply)
        failure_record(&solver->failure, SPD_ERROR_USAGE,
                       "an operator has no values to update; set it again instead");
    else if (!values || (unsigned)precond > SPD_REBUILD)
        failure_record(
            &solver->failure, SPD_ERROR_USAGE,
            "the values are NULL, or precond is not SPD_REFRESH, SPD_KEEP or SPD_REBUILD");
    else
        update(solver, values, precond);
    return end_call(solver);
}

static bool check_operator(const spd_operator *op, struct failure *failure)
{
    if (!op || op->size != sizeof *op)
        return FAIL(
            failure, SPD_ERROR_USAGE,
            "the operator must be an spd_operator whose size field is sizeof(spd_operator)");
    if (!op->apply || (unsigned)op->memory > SPD_DEVICE)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the operator's function is NULL, or its memory holds an unknown value");
    return (op->rows >= 1 && op->rows <= SPD_MAX_ROWS) ||
           FAIL(failure, SPD_ERROR_USAGE,
                "the operator has %" PRId64 " rows; the limits are 1 and %d", op->rows,
                SPD_MAX_ROWS);
}

static void copy_diagonal(spd_solver *solver, const spd_operator *op, spd_operator *kept,
                          int *device)
{
    struct failure *failure = &solver->failure;
    double *copy = NULL;
    if (op->memory == SPD_HOST) {
        copy = allocate(op->rows, sizeof *copy, failure);
        if (copy)
            memcpy(copy, op->diagonal, (size_t)op->rows * sizeof *copy);
    } else if (cuda_locate(op->diagonal, "the diagonal", device, failure)) {
        copy = cuda_fetch(op->diagonal, "the diagonal", op->rows, sizeof *copy, solver->stream,
                          failure);
    }
    kept->diagonal = copy;
    for (int64_t i = 0; copy && i < op->rows && failure->code == SPD_OK; i++) {
        if (!isfinite(copy[i]))
            failure_record(failure, SPD_ERROR_INPUT,
                           "row %" PRId64 " of the diagonal is not finite", i);
        else if (copy[i] < DBL_MIN)
            failure_record(
                failure, SPD_ERROR_NOT_DEFINITE,
                "the operator is not positive definite: the diagonal entry of row %" PRId64
                " is %g",
                i, copy[i]);
    }
}

spd_error spd_set_operator(spd_solver *solver, const spd_operator *a)
{
    if (!begin_call(solver) || !check_operator(a, &solver->failure))
        return end_call(solver);
    double start = clock_seconds();
    struct origin origin = {.op = *a};
    int device = -1;
    if (a->diagonal)
        copy_diagonal(solver, a, &origin.op, &device);
    set_origin(solver, &origin, NULL, device, start);
    return end_call(solver);
}

spd_error spd_set_precond(spd_solver *solver, const spd_operator *inverse)
{
    if (begin_call(solver) && (!inverse || check_operator(inverse, &solver->failure))) {
        solver->options.setup.hints_version += inverse || solver->precond.apply;
        solver->precond = inverse ? *inverse : (spd_operator){0};
    }
    return end_call(solver);
}
