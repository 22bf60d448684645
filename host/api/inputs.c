/* The calls that give a handle its matrix, its operator, new values or hints. */
#include "api/collective.h"

#include "system/checks/inspect.h"

#include <inttypes.h>

spd_error spd_set_matrix(spd_solver *solver, const spd_matrix *matrix)
{
    AS_GUEST(wish_of(solver));
    spd_matrix whole;
    if (!begin_call(solver) || !sized_read(&sized_matrix, matrix, &whole, &solver->failure))
        return end_collective(solver);
    const struct trait traits[] = {
        {"whether the layout is SPD_CONTRIBUTIONS", whole.layout == SPD_CONTRIBUTIONS},
        {"whether the values are complex", is_complex_type(whole.value_type)}};
    if (in_step(solver, CALL_SET_MATRIX, 2, traits))
        system_set_matrix(&solver->system, &whole);
    return end_collective(solver);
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

spd_error spd_update_values(spd_solver *solver, const void *values, spd_reuse precond)
{
    AS_GUEST(wish_of(solver));
    if (!begin_call(solver) || !has_matrix(solver) ||
        !in_step(solver, CALL_UPDATE, 1,
                 &(struct trait){"the reuse of the preconditioner", precond}))
        return end_collective(solver);
    if (solver->system.inputs.layout.op.apply)
        failure_record(&solver->failure, SPD_ERROR_USAGE,
                       "an operator has no values to update; set it again instead");
    else if ((!values && layout_value_count(&solver->system.inputs.layout) > 0) ||
             (unsigned)precond > SPD_REBUILD)
        failure_record(
            &solver->failure, SPD_ERROR_USAGE,
            "the values are NULL, or precond is not SPD_REFRESH, SPD_KEEP or SPD_REBUILD");
    else
        system_update(&solver->system, values, precond);
    return end_collective(solver);
}

/* It counts the rows of the real form. */
static bool take_operator(spd_solver *solver, const spd_operator *given, spd_operator *op)
{
    struct failure *failure = &solver->failure;
    if (!sized_read(&sized_operator, given, op, failure))
        return false;
    if (!op->apply || (unsigned)op->memory > SPD_DEVICE)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the operator's function is NULL, or its memory holds an unknown value");
    const int parts = op->is_complex ? 2 : 1;
    if (op->rows < (solver->system.inputs.ranks ? 0 : 1) || op->rows > SPD_MAX_ROWS / parts)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the operator has %" PRId64 " rows; the limits are 1 and %d", op->rows,
                    SPD_MAX_ROWS / parts);
    op->rows *= parts;
    return true;
}

spd_error spd_set_operator(spd_solver *solver, const spd_operator *a)
{
    AS_GUEST(wish_of(solver));
    spd_operator op;
    if (!begin_call(solver) || !take_operator(solver, a, &op))
        return end_collective(solver);
    struct ranks *ranks = solver->system.inputs.ranks;
    bool has_diagonal = ranks_any(ranks, op.diagonal != NULL) && (op.diagonal || op.rows == 0);
    const struct trait traits[] = {{"the operator's memory", op.memory},
                                   {"whether the operator has a diagonal", has_diagonal},
                                   {"whether the operator is complex", op.is_complex != 0}};
    if (ranks_count(ranks, op.rows) == 0)
        failure_record(&solver->failure, SPD_ERROR_USAGE, "no rank has a row of the operator");
    else if (in_step(solver, CALL_SET_OPERATOR, 3, traits))
        system_set_operator(&solver->system, &op, has_diagonal);
    return end_collective(solver);
}

spd_error spd_set_precond(spd_solver *solver, const spd_operator *inverse)
{
    AS_GUEST(ONE_THREAD);
    spd_operator op = {0};
    if (begin_call(solver) && (!inverse || take_operator(solver, inverse, &op)) &&
        ranks_agree(solver->system.inputs.ranks, &solver->failure)) {
        solver->options.setup.hints_version += inverse || solver->system.inputs.precond.apply;
        solver->system.inputs.precond = op;
    }
    return end_collective(solver);
}

static spd_error set_hint(spd_solver *solver, enum hint_kind kind, int64_t rows, int count,
                          const double *values)
{
    AS_GUEST(wish_of(solver));
    if (begin_call(solver) && hints_set(&solver->system.inputs.hints, kind,
                                        (struct columns){rows, count, (double *)values},
                                        solver->system.inputs.ranks, &solver->failure))
        solver->options.setup.hints_version++;
    return end_collective(solver);
}

spd_error spd_set_near_nullspace(spd_solver *solver, int64_t rows, int count, const double *vectors)
{
    return set_hint(solver, HINT_NEAR_NULLSPACE, rows, count, vectors);
}

spd_error spd_set_coordinates(spd_solver *solver, int64_t nodes, int dimensions,
                              const double *coordinates)
{
    return set_hint(solver, HINT_COORDINATES, nodes, dimensions, coordinates);
}

spd_error spd_set_nullspace(spd_solver *solver, int64_t rows, int count, const double *vectors)
{
    return set_hint(solver, HINT_NULLSPACE, rows, count, vectors);
}

spd_error spd_inspect(spd_solver *solver, const spd_matrix *matrix, spd_matrix_info *info)
{
    AS_GUEST(wish_of(solver));
    spd_matrix whole;
    spd_matrix_info found;
    if (begin_call(solver) && sized_read(&sized_matrix_info, info, &found, &solver->failure) &&
        sized_read(&sized_matrix, matrix, &whole, &solver->failure) &&
        inspect_matrix(&whole, &solver->system.inputs, &found, solver->obstacle))
        sized_write(&sized_matrix_info, &found, info);
    return end_call(solver);
}
