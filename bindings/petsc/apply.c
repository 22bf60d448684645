#include "apply.h"

#include <petsc/private/matimpl.h>
#include <petscksp.h>

enum { MOST_REFINEMENTS = 100, MOST_SETBACKS = 3 };
#define STABLE_BACKWARD_ERROR (16 * PETSC_MACHINE_EPSILON)

/* This rank's part of the right-hand sides and the solutions. */
struct columns {
    PetscInt rows, count;
    const PetscScalar *b;
    PetscScalar *x;
    PetscInt b_stride, x_stride;
};

static struct columns column_of(struct columns all, PetscInt k)
{
    if (all.rows > 0) { /* else the arrays may be NULL */
        all.b += (int64_t)k * all.b_stride;
        all.x += (int64_t)k * all.x_stride;
    }
    all.count = 1;
    return all;
}

/* PETSc's Krylov methods learn of a failure from the infinities. */
static void spoil(struct columns c)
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

/* One call of the library for all columns, with the matrix in the form that the handle has. */
static PetscErrorCode call_library(PC pc, struct columns c)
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
    if (p->solves)
        PetscCall(solve_whole(pc, c, v, &error));
    else
        error = spd_apply_precond(solver, &v);
    if (error) {
        spoil(c);
        if (error == SPD_ERROR_INPUT) /* a vector that is not finite */
            return fail(pc, PC_SUBPC_ERROR, spd_message(solver));
        return check_setup(pc, error);
    }
    const spd_report *worst = p->solves ? spd_last_report(solver) : spd_setup_report(solver);
    PetscCall(warnings_collect(&p->warnings, pc, worst));
    return p->solves && worst->status != SPD_CONVERGED ? fail(pc, PC_SUBPC_ERROR, worst->reason)
                                                       : 0;
}

/* Vectors that share the arrays of one column, and one for work. */
struct column_vectors {
    Vec b, x, work;
};

static PetscErrorCode wrap_column(PC pc, struct columns c, struct column_vectors *v)
{
    PetscCall(VecCreateMPIWithArray(COMM_OF(pc), 1, c.rows, PETSC_DECIDE, c.b, &v->b));
    PetscCall(VecCreateMPIWithArray(COMM_OF(pc), 1, c.rows, PETSC_DECIDE, c.x, &v->x));
    return VecDuplicate(v->x, &v->work);
}

static PetscErrorCode unwrap_column(struct column_vectors *v)
{
    PetscCall(VecDestroy(&v->b));
    PetscCall(VecDestroy(&v->x));
    return VecDestroy(&v->work);
}

/* In A' x = b the Dirichlet rows have become columns: the free unknowns come first, from their own
 * part of b, and the fixed ones follow. See splitting.h. */
static PetscErrorCode substitute(PC pc, struct columns c, bool transposes)
{
    const struct splitting *splitting = &((struct plugin *)pc->data)->system.splitting;
    const PetscScalar *is_free = NULL;
    PetscScalar *free_b = NULL;
    if (!transposes || !splitting->has_fixed_rows)
        return call_library(pc, c);
    PetscCall(PetscMalloc1((size_t)c.rows * (size_t)c.count + 1, &free_b));
    PetscCall(VecGetArrayRead(splitting->is_free, &is_free));
    for (int64_t k = 0; k < c.count; k++)
        for (PetscInt i = 0; i < c.rows; i++) /* a product, so that a NaN is still refused */
            free_b[k * c.rows + i] = is_free[i] * c.b[k * c.b_stride + i];
    PetscCall(VecRestoreArrayRead(splitting->is_free, &is_free));
    PetscCall(call_library(pc, (struct columns){c.rows, c.count, free_b, c.x, c.rows, c.x_stride}));
    PetscCall(PetscFree(free_b));
    for (PetscInt k = 0; k < c.count; k++) {
        struct column_vectors v;
        PetscCall(wrap_column(pc, column_of(c, k), &v));
        PetscCall(splitting_back_substitute(splitting, v.b, v.x, v.work));
        PetscCall(unwrap_column(&v));
    }
    return 0;
}

/* x += inv(M) residual */
static PetscErrorCode correct(PC pc, struct column_vectors v, Vec residual, bool transposes)
{
    struct columns c = {.count = 1};
    PetscCall(VecGetLocalSize(residual, &c.rows));
    PetscCall(VecGetArrayRead(residual, &c.b));
    PetscCall(VecGetArrayWrite(v.work, &c.x));
    PetscCall(substitute(pc, c, transposes));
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

/* Under "auto" the answer can change with the first application. */
static bool has_factor(struct plugin *p)
{
    return strcmp(spd_setup_report(p->system.solver)->precond, "cholesky") == 0;
}

/* Only "cholesky" sees the columns of Dirichlet rows. Every other map is its own transpose. */
static PetscErrorCode precondition(PC pc, struct columns c, bool transposes)
{
    struct plugin *p = pc->data;
    struct system *system = &p->system;
    const bool had_factor = has_factor(p);
    if (!had_factor) {
        PetscCall(call_library(pc, c));
        if (pc->failedreason || !has_factor(p))
            return 0;
    }
    if (transposes || !p->is_in_krylov_method)
        PetscCall(splitting_create(&system->given, &system->splitting));
    if (had_factor || transposes)
        PetscCall(substitute(pc, c, transposes));
    const bool refines = !p->is_in_krylov_method && is_unsymmetric(&system->splitting);
    for (PetscInt k = 0; refines && k < c.count; k++)
        PetscCall(refine(pc, column_of(c, k), transposes));
    return 0;
}

/* The library judges x by its own matrix, which must therefore be the one that is asked for. */
static PetscErrorCode choose_form(PC pc, bool transposes)
{
    struct system *system = &((struct plugin *)pc->data)->system;
    spd_error error = SPD_OK;
    if (transposes)
        PetscCall(splitting_create(&system->given, &system->splitting));
    const enum form form = transposes && is_unsymmetric(&system->splitting) ? TRANSPOSED : AS_GIVEN;
    if (system->form != form)
        PetscCall(system_give(system, form, &error));
    return check_setup(pc, error);
}

static PetscErrorCode apply_to_columns(PC pc, struct columns c, bool transposes)
{
    struct plugin *p = pc->data;
    PetscInt size = 0;
    PetscCall(MatGetSize(pc->pmat, &size, NULL));
    if (size == 0 || c.count == 0)
        return 0;
    if (p->solves && p->system.form != NO_MATRIX)
        PetscCall(choose_form(pc, transposes));
    if (p->system.form == NO_MATRIX || pc->failedreason) {
        pc->failedreason = pc->failedreason ? pc->failedreason : PC_SETUP_ERROR;
        spoil(c);
        return 0;
    }
    return p->solves ? substitute(pc, c, transposes) : precondition(pc, c, transposes);
}

/* PETSc calls it once at the start of each KSPSolve and KSPMatSolve. */
static PetscErrorCode forget_last_solve(PC pc)
{
    struct plugin *p = pc->data;
    p->is_in_krylov_method = false;
    if (p->system.form != NO_MATRIX)
        clear_failure(pc);
    return 0;
}

static PetscErrorCode apply_to_vector(PC pc, Vec b, Vec x, bool transposes)
{
    struct columns c = {.count = 1};
    if (((struct plugin *)pc->data)->system.form != NO_MATRIX)
        clear_failure(pc);
    PetscCall(VecGetLocalSize(b, &c.rows));
    PetscCall(VecGetArrayRead(b, &c.b));
    PetscCall(VecGetArrayWrite(x, &c.x));
    const PetscErrorCode error = apply_to_columns(pc, c, transposes);
    PetscCall(VecRestoreArrayWrite(x, &c.x));
    PetscCall(VecRestoreArrayRead(b, &c.b));
    return error;
}

static PetscErrorCode spoil_matrix(Mat x)
{
    struct columns c = {0};
    PetscCall(MatGetLocalSize(x, &c.rows, NULL));
    PetscCall(MatGetSize(x, NULL, &c.count));
    PetscCall(MatDenseGetLDA(x, &c.x_stride));
    PetscCall(MatDenseGetArrayWrite(x, &c.x));
    spoil(c);
    return MatDenseRestoreArrayWrite(x, &c.x);
}

/* An earlier failure stays, since KSPMatSolve reports only on the last of its batches. */
static PetscErrorCode apply_to_matrix(PC pc, Mat b, Mat x, bool transposes)
{
    struct columns c = {0};
    PetscCall(MatGetLocalSize(b, &c.rows, NULL));
    PetscCall(MatGetSize(b, NULL, &c.count));
    PetscCall(MatDenseGetLDA(b, &c.b_stride));
    PetscCall(MatDenseGetLDA(x, &c.x_stride));
    PetscCall(MatDenseGetArrayRead(b, &c.b));
    PetscCall(MatDenseGetArrayWrite(x, &c.x));
    const PetscErrorCode error = apply_to_columns(pc, c, transposes);
    PetscCall(MatDenseRestoreArrayWrite(x, &c.x));
    PetscCall(MatDenseRestoreArrayRead(b, &c.b));
    /* KSPMatSolve now calls MatSetInf, which dense matrices lack. That error would hide ours. */
    if (pc->failedreason && !x->ops->setinf)
        x->ops->setinf = spoil_matrix;
    return error;
}

static PetscErrorCode apply(PC pc, Vec b, Vec x)
{
    return apply_to_vector(pc, b, x, false);
}

static PetscErrorCode apply_transpose(PC pc, Vec b, Vec x)
{
    return apply_to_vector(pc, b, x, true);
}

static PetscErrorCode mat_apply(PC pc, Mat b, Mat x)
{
    return apply_to_matrix(pc, b, x, false);
}

#if PETSC_VERSION_GE(3, 24, 0)
static PetscErrorCode mat_apply_transpose(PC pc, Mat b, Mat x)
{
    return apply_to_matrix(pc, b, x, true);
}
#endif

static PetscErrorCode before_solve(PC pc, KSP ksp, Vec b, Vec x)
{
    PetscBool applies_once = PETSC_FALSE;
    (void)b;
    (void)x;
    PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &applies_once, KSPPREONLY, KSPNONE, ""));
    ((struct plugin *)pc->data)->is_in_krylov_method = !applies_once;
    return 0;
}

static PetscErrorCode after_solve(PC pc, KSP ksp, Vec b, Vec x)
{
    (void)ksp;
    (void)b;
    (void)x;
    ((struct plugin *)pc->data)->is_in_krylov_method = false;
    return 0;
}

void install_applications(PC pc)
{
    pc->ops->setuponblocks = forget_last_solve;
    pc->ops->presolve = before_solve;
    pc->ops->postsolve = after_solve;
    pc->ops->apply = apply;
    pc->ops->applytranspose = apply_transpose;
    pc->ops->matapply = mat_apply;
#if PETSC_VERSION_GE(3, 24, 0)
    pc->ops->matapplytranspose = mat_apply_transpose;
#endif
}
