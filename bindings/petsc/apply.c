#include "apply.h"

#include "direct.h"

#include <petsc/private/matimpl.h>
#include <petscksp.h>

/* Only "cholesky" takes in the columns of Dirichlet rows. Every other map is its own transpose. */
static PetscErrorCode precondition(PC pc, struct columns c, bool transposes)
{
    struct plugin *p = pc->data;
    const bool is_first = !p->is_settled;
    if (is_first) { /* under "auto" this application makes the choice */
        PetscCall(substitute(pc, PRECONDITION, c, false));
        if (pc->failedreason)
            return 0;
        const spd_report *setup = spd_setup_report(p->system.solver);
        PetscCall(warnings_collect(&p->warnings, pc, setup));
        p->has_factor = strcmp(setup->precond, "cholesky") == 0;
        p->is_settled = true;
    }
    transposes = transposes && p->has_factor;
    if (transposes)
        PetscCall(splitting_create(&p->system.given, &p->system.splitting));
    if (transposes || !is_first)
        PetscCall(substitute(pc, PRECONDITION, c, transposes));
    return p->has_factor && !p->is_in_krylov_method ? complete_direct_solve(pc, c, transposes) : 0;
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
    return p->solves ? substitute(pc, SOLVE, c, transposes) : precondition(pc, c, transposes);
}

/* A failed set-up stays a failure. */
static void forget_failed_solve(PC pc)
{
    if (((struct plugin *)pc->data)->system.form != NO_MATRIX)
        clear_failure(pc);
}

/* PETSc calls it once at the start of each KSPSolve and KSPMatSolve. */
static PetscErrorCode begin_solve(PC pc)
{
    ((struct plugin *)pc->data)->is_in_krylov_method = false;
    forget_failed_solve(pc);
    return 0;
}

static PetscErrorCode apply_to_vector(PC pc, Vec b, Vec x, bool transposes)
{
    struct columns c = {.count = 1};
    forget_failed_solve(pc);
    PetscCall(VecGetLocalSize(b, &c.rows));
    PetscCall(VecGetArrayRead(b, &c.b));
    PetscCall(VecGetArrayWrite(x, &c.x));
    const PetscErrorCode error = apply_to_columns(pc, c, transposes);
    PetscCall(VecRestoreArrayWrite(x, &c.x));
    PetscCall(VecRestoreArrayRead(b, &c.b));
    return error;
}

static PetscErrorCode open_solutions(Mat x, struct columns *c)
{
    PetscCall(MatGetLocalSize(x, &c->rows, NULL));
    PetscCall(MatGetSize(x, NULL, &c->count));
    PetscCall(MatDenseGetLDA(x, &c->x_stride));
    return MatDenseGetArrayWrite(x, &c->x);
}

static PetscErrorCode spoil_matrix(Mat x)
{
    struct columns c = {0};
    PetscCall(open_solutions(x, &c));
    spoil(c);
    return MatDenseRestoreArrayWrite(x, &c.x);
}

/* An earlier failure stays, since KSPMatSolve reports only on the last of its batches. */
static PetscErrorCode apply_to_matrix(PC pc, Mat b, Mat x, bool transposes)
{
    struct columns c = {0};
    PetscCall(open_solutions(x, &c));
    PetscCall(MatDenseGetLDA(b, &c.b_stride));
    PetscCall(MatDenseGetArrayRead(b, &c.b));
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
    pc->ops->setuponblocks = begin_solve;
    pc->ops->presolve = before_solve;
    pc->ops->postsolve = after_solve;
    pc->ops->apply = apply;
    pc->ops->applytranspose = apply_transpose;
    pc->ops->matapply = mat_apply;
#if PETSC_VERSION_GE(3, 24, 0)
    pc->ops->matapplytranspose = mat_apply_transpose;
#endif
}
