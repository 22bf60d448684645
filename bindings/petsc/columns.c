#include "columns.h"

struct columns column_of(struct columns all, PetscInt k)
{
    if (all.rows > 0) { /* else the arrays may be NULL */
        all.b += (int64_t)k * all.b_stride;
        all.x += (int64_t)k * all.x_stride;
    }
    all.count = 1;
    return all;
}

void spoil(struct columns c)
{
    for (int64_t k = 0; k < c.count; k++)
        for (PetscInt i = 0; i < c.rows; i++)
            c.x[k * c.x_stride + i] = INFINITY;
}

/* No x of floats meets the default tolerance, so that x is found in doubles and then rounded. */
static PetscErrorCode solve_whole(PC pc, struct columns c, spd_vectors v, spd_error *error)
{
    struct plugin *p = pc->data;
    spd_status *statuses = NULL;
    double *wide = NULL;
    if (v.x_type == SPD_FLOAT32 && !is_set(p, "rtol") && !is_set(p, "atol") &&
        !is_set(p, "error-tol")) {
        PetscCall(PetscCalloc1((size_t)c.rows * (size_t)c.count + 1, &wide));
        v.x = wide;
        v.x_type = SPD_FLOAT64;
        v.x_stride = 0;
    }
    PetscCall(PetscMalloc1(c.count, &statuses));
    *error = spd_solve_vectors(p->system.solver, &v, statuses);
    for (int64_t k = 0; wide && k < c.count; k++)
        for (PetscInt i = 0; i < c.rows; i++)
            c.x[k * c.x_stride + i] = (PetscScalar)wide[k * c.rows + i];
    PetscCall(PetscFree(wide));
    return PetscFree(statuses);
}

static PetscErrorCode call_library(PC pc, enum action action, struct columns c)
{
    struct plugin *p = pc->data;
    spd_solver *solver = p->system.solver;
    const spd_vectors v = {sizeof v,
                           c.count,
                           c.b,
                           c.x,
                           c.b_stride,
                           c.x_stride,
                           .b_type = VALUE_TYPE,
                           .x_type = VALUE_TYPE};
    spd_error error = SPD_OK;
    if (action == SOLVE)
        PetscCall(solve_whole(pc, c, v, &error));
    else
        error = spd_apply_precond(solver, &v);
    if (error) {
        spoil(c);
        if (error == SPD_ERROR_INPUT) /* a vector that is not finite */
            return fail(pc, PC_SUBPC_ERROR, spd_message(solver));
        return check_setup(pc, error);
    }
    if (action == PRECONDITION)
        return 0;
    const spd_report *worst = spd_last_report(solver);
    PetscCall(warnings_collect(&p->warnings, pc, worst));
    return worst->status == SPD_CONVERGED ? 0 : fail(pc, PC_SUBPC_ERROR, worst->reason);
}

PetscErrorCode wrap_column(PC pc, struct columns c, struct column_vectors *v)
{
    PetscCall(VecCreateMPIWithArray(COMM_OF(pc), 1, c.rows, PETSC_DECIDE, c.b, &v->b));
    PetscCall(VecCreateMPIWithArray(COMM_OF(pc), 1, c.rows, PETSC_DECIDE, c.x, &v->x));
    return VecDuplicate(v->x, &v->work);
}

PetscErrorCode unwrap_column(struct column_vectors *v)
{
    PetscCall(VecDestroy(&v->b));
    PetscCall(VecDestroy(&v->x));
    return VecDestroy(&v->work);
}

/* In A' x = b the Dirichlet rows have become columns: the free unknowns come first, from their own
 * part of b, and the fixed ones follow. See splitting.h. */
PetscErrorCode substitute(PC pc, enum action action, struct columns c, bool transposes)
{
    const struct splitting *splitting = &((struct plugin *)pc->data)->system.splitting;
    const PetscScalar *is_free = NULL;
    PetscScalar *free_b = NULL;
    if (!transposes || !splitting->has_fixed_rows)
        return call_library(pc, action, c);
    PetscCall(PetscMalloc1((size_t)c.rows * (size_t)c.count + 1, &free_b));
    PetscCall(VecGetArrayRead(splitting->is_free, &is_free));
    for (int64_t k = 0; k < c.count; k++)
        for (PetscInt i = 0; i < c.rows; i++) /* a product, so that a NaN is still refused */
            free_b[k * c.rows + i] = is_free[i] * c.b[k * c.b_stride + i];
    PetscCall(VecRestoreArrayRead(splitting->is_free, &is_free));
    PetscCall(call_library(pc, action,
                           (struct columns){c.rows, c.count, free_b, c.x, c.rows, c.x_stride}));
    PetscCall(PetscFree(free_b));
    for (PetscInt k = 0; k < c.count; k++) {
        struct column_vectors v;
        PetscCall(wrap_column(pc, column_of(c, k), &v));
        PetscCall(splitting_back_substitute(splitting, v.b, v.x, v.work));
        PetscCall(unwrap_column(&v));
    }
    return 0;
}
