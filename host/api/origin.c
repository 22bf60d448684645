/* The calls that give the handle its matrix, its operator or new values. */
#include "api/device.h"
#include "api/together.h"
#include "base/clock.h"
#include "base/memory.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

void origin_free(struct origin *origin)
{
    free(origin->map.positions);
    rank_rows_free(&origin->rows);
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

static bool convert_whole(const spd_matrix *m, int threads, struct origin *origin, struct csr *a,
                          struct failure *failure)
{
    return csr_from_caller(m, threads, a, failure) &&
           entry_map_create(m, a, threads, &origin->map, failure);
}

/* `a` may borrow from `block`. */
static bool convert_rows(spd_solver *solver, const spd_matrix *m, struct origin *origin,
                         spd_matrix *block, struct csr *a)
{
    struct failure *failure = &solver->failure;
    int threads = (int)solver->options.setup.threads;
    if (!solver->ranks)
        return convert_whole(m, threads, origin, a, failure);
    return rank_rows_split(solver->ranks, m, threads, &origin->rows, block) &&
           (m->rows > 0 ? convert_whole(block, threads, origin, a, failure)
                        : csr_begin(a, 0, 0, failure) && csr_reserve(a, failure)) &&
           rank_rows_border(&origin->rows, &a->border);
}

spd_error spd_set_matrix(spd_solver *solver, const spd_matrix *matrix)
{
    if (!begin_call(solver))
        return end_call(solver);
    double start = clock_seconds();
    struct staged_matrix staged = {0};
    struct origin origin = {0};
    spd_matrix block = {0};
    struct csr a = {0};
    if (in_step(solver, CALL_SET_MATRIX, 0, NULL) && stage_matrix(solver, matrix, &staged) &&
        convert_rows(solver, &staged.host, &origin, &block, &a)) {
        origin.memory = staged.host.memory;
        origin.base = matrix->base;
        origin.first_row = origin.rows.first_row + matrix->base;
    }
    set_origin(solver, &origin, &a, staged.device, start);
    csr_free(&a);
    block_arrays_free(&block);
    staged_matrix_free(&staged);
    return end_together(solver);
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
    if (ranks_all(solver->ranks, pattern->offsets != NULL))
        return true;
    csr_free(pattern);
    if (!setup_recover_matrix(solver->setup, pattern)) {
        csr_free(pattern);
        return false;
    }
    border_free(&pattern->border);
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
    struct origin *origin = &solver->origin;
    const struct entry_map *map = &origin->map;
    void *fetched = NULL;
    double *of_block = NULL;
    if (origin->memory == SPD_DEVICE)
        values = fetched =
            cuda_fetch(values, "the values", solver->ranks ? origin->rows.count : map->count,
                       value_size(solver->ranks ? origin->rows.value_type : map->value_type),
                       solver->stream, failure);
    if (solver->ranks && failure->code == SPD_OK)
        values = of_block = rank_rows_update(&origin->rows, values);
    bool ok = values && recover_pattern(solver);
    struct csr a = origin->pattern;
    ok = ok && entry_map_apply(map, values, (int)solver->options.setup.threads, &a, failure) &&
         (!solver->ranks || rank_rows_border(&origin->rows, &a.border));
    if (ok && setup_is_current(solver))
        ok = setup_update(solver->setup, &a, blueprint_of(solver), precond);
    else if (ok)
        ok = adopt_setup(solver, setup_create(&a, blueprint_of(solver), failure));
    if (ok)
        solver->setup->seconds = clock_seconds() - start;
    border_free(&a.border);
    free(of_block);
    free(fetched);
}

spd_error spd_update_values(spd_solver *solver, const void *values, spd_reuse precond)
{
    if (!begin_call(solver) || !has_setup(solver) ||
        !in_step(solver, CALL_UPDATE, 1,
                 &(struct trait){"the reuse of the preconditioner", precond}))
        return end_together(solver);
    if (solver->origin.op.apply)
        failure_record(&solver->failure, SPD_ERROR_USAGE,
                       "an operator has no values to update; set it again instead");
    else if ((!values && solver->setup->slots[0].b.size > 0) || (unsigned)precond > SPD_REBUILD)
        failure_record(
            &solver->failure, SPD_ERROR_USAGE,
            "the values are NULL, or precond is not SPD_REFRESH, SPD_KEEP or SPD_REBUILD");
    else
        update(solver, values, precond);
    return end_together(solver);
}

static bool check_operator(spd_solver *solver, const spd_operator *op)
{
    struct failure *failure = &solver->failure;
    if (!op || op->size != sizeof *op)
        return FAIL(
            failure, SPD_ERROR_USAGE,
            "the operator must be an spd_operator whose size field is sizeof(spd_operator)");
    if (!op->apply || (unsigned)op->memory > SPD_DEVICE)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the operator's function is NULL, or its memory holds an unknown value");
    return (op->rows >= (solver->ranks ? 0 : 1) && op->rows <= SPD_MAX_ROWS) ||
           FAIL(failure, SPD_ERROR_USAGE,
                "the operator has %" PRId64 " rows; the limits are 1 and %d", op->rows,
                SPD_MAX_ROWS);
}

static void copy_diagonal(spd_solver *solver, const spd_operator *op, struct origin *kept,
                          int *device)
{
    struct failure *failure = &solver->failure;
    double *copy = NULL;
    if (op->memory == SPD_HOST || op->rows == 0) {
        copy = allocate(op->rows, sizeof *copy, failure);
        if (copy && op->rows > 0)
            memcpy(copy, op->diagonal, (size_t)op->rows * sizeof *copy);
    } else if (cuda_locate(op->diagonal, "the diagonal", device, failure)) {
        copy = cuda_fetch(op->diagonal, "the diagonal", op->rows, sizeof *copy, solver->stream,
                          failure);
    }
    kept->op.diagonal = copy;
    for (int64_t i = 0; copy && i < op->rows && failure->code == SPD_OK; i++) {
        if (!isfinite(copy[i]))
            failure_record(failure, SPD_ERROR_INPUT,
                           "row %" PRId64 " of the diagonal is not finite", kept->first_row + i);
        else if (copy[i] < DBL_MIN)
            failure_record(
                failure, SPD_ERROR_NOT_DEFINITE,
                "the operator is not positive definite: the diagonal entry of row %" PRId64
                " is %g",
                kept->first_row + i, copy[i]);
    }
}

spd_error spd_set_operator(spd_solver *solver, const spd_operator *a)
{
    if (!begin_call(solver) || !check_operator(solver, a))
        return end_together(solver);
    double start = clock_seconds();
    struct origin origin = {.op = *a};
    int device = -1;
    bool has_diagonal =
        ranks_any(solver->ranks, a->diagonal != NULL) && (a->diagonal || a->rows == 0);
    const struct trait traits[] = {{"the operator's memory", a->memory},
                                   {"whether the operator has a diagonal", has_diagonal}};
    origin.op.diagonal = NULL;
    if (ranks_count(solver->ranks, a->rows) == 0)
        failure_record(&solver->failure, SPD_ERROR_USAGE, "no rank has a row of the operator");
    origin.first_row = ranks_before(solver->ranks, a->rows);
    if (in_step(solver, CALL_SET_OPERATOR, 2, traits) && has_diagonal)
        copy_diagonal(solver, a, &origin, &device);
    set_origin(solver, &origin, NULL, device, start);
    return end_together(solver);
}

spd_error spd_set_precond(spd_solver *solver, const spd_operator *inverse)
{
    if (begin_call(solver) && (!inverse || check_operator(solver, inverse)) &&
        ranks_agree(solver->ranks, &solver->failure)) {
        solver->options.setup.hints_version += inverse || solver->precond.apply;
        solver->precond = inverse ? *inverse : (spd_operator){0};
    }
    return end_together(solver);
}
