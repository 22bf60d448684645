#include "direct.h"

enum { MOST_REFINEMENTS = 100, MOST_SETBACKS = 3 };
#define STABLE_BACKWARD_ERROR (16 * PETSC_MACHINE_EPSILON)
/* Relative to b. Above it, only the library's checks can tell a slender body from a singular one.
 */
#define SUSPECT_RESIDUAL 1e-4

/* x += inv(M) residual */
static PetscErrorCode correct(PC pc, struct column_vectors v, Vec residual, bool transposes)
{
    struct columns c = {.count = 1};
    PetscCall(VecGetLocalSize(residual, &c.rows));
    PetscCall(VecGetArrayRead(residual, &c.b));
    PetscCall(VecGetArrayWrite(v.work, &c.x));
    PetscCall(substitute(pc, PRECONDITION, c, transposes));
    PetscCall(VecRestoreArrayWrite(v.work, &c.x));
    PetscCall(VecRestoreArrayRead(residual, &c.b));
    return VecAXPY(v.x, 1, v.work);
}

/* Iterative refinement against the matrix as given, for a factor of a matrix near it. It brings
 * the backward error down to that of a direct solver, unless the asymmetry is too large. */
static PetscErrorCode refine(PC pc, struct columns column, bool transposes)
{
    const struct splitting *splitting = &((struct plugin *)pc->data)->system.splitting;
    struct column_vectors v;
    Vec residual = NULL;
    PetscReal least = INFINITY;
    PetscReal backward_error = INFINITY;
    PetscCall(wrap_column(pc, column, &v));
    PetscCall(VecDuplicate(v.x, &residual));
    for (int step = 0, setbacks = 0; !pc->failedreason; step++) {
        PetscReal size = 0;
        PetscCall((transposes ? MatMultTranspose : MatMult)(splitting->a, v.x, residual));
        PetscCall(VecAYPX(residual, -1, v.b));
        PetscCall(splitting_scaled_norm(splitting, residual, v.work, &backward_error));
        PetscCall(VecNorm(v.x, NORM_INFINITY, &size));
        backward_error /= size > 0 ? size : 1;
        setbacks = backward_error < least ? 0 : setbacks + 1;
        least = PetscMin(least, backward_error);
        if (backward_error <= PETSC_MACHINE_EPSILON || setbacks == MOST_SETBACKS ||
            step == MOST_REFINEMENTS)
            break;
        PetscCall(correct(pc, v, residual, transposes));
    }
    PetscCall(VecDestroy(&residual));
    PetscCall(unwrap_column(&v));
    if (pc->failedreason || backward_error <= STABLE_BACKWARD_ERROR)
        return 0;
    spoil(column);
    return fail(pc, PC_SUBPC_ERROR,
                "the matrix is too far from symmetric for cholesky to solve it alone. Use "
                "-ksp_type gmres, or a solver for general matrices such as -pc_type lu");
}

/* The library also factors a singular matrix, and then a b outside its range has no solution. */
static PetscErrorCode verify(PC pc, struct columns column, bool transposes)
{
    struct column_vectors v;
    PetscReal residual = 0;
    PetscReal load = 0;
    PetscCall(wrap_column(pc, column, &v));
    PetscCall((transposes ? MatMultTranspose : MatMult)(pc->pmat, v.x, v.work));
    PetscCall(VecAXPY(v.work, -1, v.b));
    PetscCall(VecNorm(v.work, NORM_INFINITY, &residual));
    PetscCall(VecNorm(v.b, NORM_INFINITY, &load));
    PetscCall(unwrap_column(&v));
    return residual <= SUSPECT_RESIDUAL * load ? 0 : substitute(pc, SOLVE, column, transposes);
}

/* A factor that "auto" chose promises no solution, and a reused one may be of an older matrix. */
PetscErrorCode complete_direct_solve(PC pc, struct columns c, bool transposes)
{
    struct plugin *p = pc->data;
    PetscCall(splitting_create(&p->system.given, &p->system.splitting));
    for (PetscInt k = 0; k < c.count && !pc->failedreason; k++) {
        if (is_unsymmetric(&p->system.splitting))
            PetscCall(refine(pc, column_of(c, k), transposes));
        else if (is_set(p, "precond") && !pc->reusepreconditioner)
            PetscCall(verify(pc, column_of(c, k), transposes));
    }
    return 0;
}
