/* A solve that reports success has solved the system that was asked for. */
#include "problem.h"

enum { SIDE = 24, COLUMNS = 5 };

typedef PetscErrorCode block_solve(KSP ksp, Mat b, Mat x);

/* Random, with gaps between its columns. */
static PetscErrorCode make_block(struct problem *p, PetscInt gap, Mat *block)
{
    PetscInt rows = 0;
    PetscCall(VecGetLocalSize(p->b, &rows));
    PetscCall(MatCreate(p->communicator, block));
    PetscCall(MatSetSizes(*block, rows, PETSC_DECIDE, PETSC_DETERMINE, COLUMNS));
    PetscCall(MatSetType(*block, MATDENSE));
    PetscCall(MatDenseSetLDA(*block, rows + gap));
    PetscCall(MatSetUp(*block));
    PetscCall(MatSetRandom(*block, NULL));
    return 0;
}

static PetscErrorCode expect_block_solved(struct problem *p, block_solve *solve, PetscReal residual)
{
    Mat b = NULL;
    Mat x = NULL;
    PetscCall(make_block(p, 3, &b));
    PetscCall(make_block(p, 1, &x));
    PetscCall(solve(p->ksp, b, x));
    PetscCall(expect_reason(p, KSP_CONVERGED_ITS));
    for (PetscInt k = 0; k < COLUMNS; k++) {
        PetscCall(MatGetColumnVector(b, p->b, k));
        PetscCall(MatGetColumnVector(x, p->x, k));
        PetscCall(expect_residual(p->a, solve != KSPMatSolve, p->b, p->x, residual));
    }
    PetscCall(MatDestroy(&b));
    return MatDestroy(&x);
}

/* Only the first column of b is not 0, and so only that one can fail. */
static PetscErrorCode expect_block_failed(struct problem *p, PetscScalar value)
{
    Mat b = NULL;
    Mat x = NULL;
    PetscCall(make_block(p, 0, &b));
    PetscCall(make_block(p, 0, &x));
    PetscCall(MatZeroEntries(b));
    PetscCall(add_entry(b, SIDE * SIDE - 1, 0, value));
    PetscCall(KSPMatSolve(p->ksp, b, x));
    PetscCall(expect_reason(p, KSP_DIVERGED_PC_FAILED));
    PetscCall(MatZeroEntries(b));
    PetscCall(KSPMatSolve(p->ksp, b, x));
    PetscCall(expect_reason(p, KSP_CONVERGED_ITS));
    PetscCall(MatDestroy(&b));
    return MatDestroy(&x);
}

static PetscErrorCode a_failed_column_fails_the_block(struct problem *p)
{
    PetscCall(make_grid(p, SIDE, 0, false));
    PetscCall(make_solver(p, WHOLE "-pc_spdsolve_precond jacobi -pc_spdsolve_max_iter 2"));
    PetscCall(expect_block_failed(p, 1));
    PetscCall(KSPSetMatSolveBatchSize(p->ksp, 2));
    PetscCall(expect_block_failed(p, 1));
    PetscCall(make_solver(p, WHOLE));
    PetscCall(expect_block_failed(p, NAN));
    PetscCall(expect_block_solved(p, KSPMatSolve, 1e-8));
    PetscCall(make_solver(p, DIRECT));
    PetscCall(expect_block_failed(p, INFINITY));
    return expect_block_solved(p, KSPMatSolve, 1e-12);
}

/* Both ways, in turn, and again with new values. */
static PetscErrorCode expect_all_solved(struct problem *p, const char *options, PetscReal residual)
{
    PetscCall(make_solver(p, options));
    for (int turn = 0; turn < 2; turn++) {
        PetscCall(expect_solved(p, turn, residual));
        PetscCall(expect_solved(p, !turn, residual));
        if (strstr(options, "preonly")) {
            PetscCall(expect_block_solved(p, KSPMatSolve, residual));
#if PETSC_VERSION_GE(3, 24, 0)
            PetscCall(expect_block_solved(p, KSPMatSolveTranspose, residual));
#endif
        }
        PetscCall(MatScale(p->a, -1.5));
    }
    return 0;
}

/* The library takes a drift of 1e-7 for rounding, but the transpose is still another matrix. */
static PetscErrorCode transposes_are_solved(struct problem *p)
{
    for (int kind = 0; kind < 4; kind++) {
        PetscCall(make_grid(p, SIDE, kind < 2 ? 0 : 1e-7, false));
        PetscCall(MatSetOption(p->a, MAT_KEEP_NONZERO_PATTERN, kind == 1));
        if (kind < 3)
            PetscCall(fix_rows(p->a));
        PetscCall(expect_all_solved(p, WHOLE "-pc_spdsolve_rtol 1e-11", 1e-11));
        PetscCall(expect_all_solved(p, DIRECT, 1e-12));
        PetscCall(
            expect_all_solved(p, "-ksp_type gmres -ksp_rtol 1e-12 -pc_spdsolve_precond amg", 1e-9));
    }
    return 0;
}

/* y'(M b) = (M'y)'b, on which BiCG relies. */
static PetscErrorCode the_transposed_map_is_the_adjoint(struct problem *p)
{
    static const char *const options[] = {"", "-pc_spdsolve_precond ic", DIRECT};
    PetscCall(make_grid(p, SIDE, 0, false));
    PetscCall(fix_rows(p->a));
    for (int k = 0; k < 3; k++) {
        PC pc = NULL;
        Vec y = NULL;
        PetscScalar products[2] = {0, 0};
        PetscCall(make_solver(p, options[k]));
        PetscCall(KSPGetPC(p->ksp, &pc));
        PetscCall(VecDuplicate(p->b, &y));
        PetscCall(VecSet(y, 1));
        PetscCall(PCApplyTranspose(pc, y, p->x));
        PetscCall(VecDot(p->x, p->b, &products[0]));
        PetscCall(PCApply(pc, p->b, p->x));
        PetscCall(VecDot(p->x, y, &products[1]));
        EXPECT(fabs(products[0] / products[1] - 1) < 1e-6);
        PetscCall(VecDestroy(&y));
    }
    return 0;
}

static PetscErrorCode a_reused_solver_keeps_its_own_matrix(struct problem *p)
{
    PetscCall(make_grid(p, SIDE, 0, false));
    PetscCall(fix_rows(p->a));
    PetscCall(make_solver(p, WHOLE "-ksp_reuse_preconditioner"));
    PetscCall(KSPSetUp(p->ksp));
    PetscCall(MatScale(p->a, 2));
    PetscCall(KSPSolveTranspose(p->ksp, p->b, p->x));
    PetscCall(MatScale(p->a, 0.5));
    return expect_residual(p->a, true, p->b, p->x, 1e-8);
}

static PetscErrorCode expect_deflection(struct problem *p, PetscInt points, PetscReal error)
{
    PetscReal middle = 0;
    const double half = (double)(points + 1) / 2;
    PetscCall(KSPSolve(p->ksp, p->b, p->x));
    PetscCall(expect_reason(p, KSP_CONVERGED_ITS));
    PetscCall(VecMax(p->x, NULL, &middle));
    EXPECT(fabs(middle / (half * half * (5 * half * half + 1) / 72) - 1) < error);
    return 0;
}

/* Rounding x alone leaves this beam a residual of 1e-6. */
static PetscErrorCode a_slender_body_is_solved(struct problem *p)
{
    PetscCall(make_beam(p, 599));
    PetscCall(make_solver(p, WHOLE));
    PetscCall(expect_deflection(p, 599, 1e-9));
    PetscCall(expect_in_view(p, 1, "stop rule: rounding"));
    PetscCall(make_solver(p, DIRECT));
    PetscCall(expect_deflection(p, 599, 1e-6));
    PetscCall(make_solver(p, WHOLE "-pc_spdsolve_rtol 1e-8"));
    PetscCall(KSPSolve(p->ksp, p->b, p->x));
    PetscCall(expect_reason(p, KSP_DIVERGED_PC_FAILED));
    PetscCall(expect_in_view(p, 1, "last solve: stagnated"));
    PetscCall(expect_in_view(p, 1, "-pc_spdsolve_rtol"));
    return expect_in_view(p, 0, "accept");
}

static PetscErrorCode cholesky_alone_is_a_direct_solve(struct problem *p)
{
    PetscCall(make_grid(p, 3 * SIDE, 0, false));
    PetscCall(make_solver(p, DIRECT "-pc_spdsolve_factor_precision single"));
    PetscCall(expect_solved(p, false, 1e-11));
    PetscCall(MatSetOption(p->a, MAT_SYMMETRIC, PETSC_TRUE));
    PetscCall(MatConvert(p->a, MATSBAIJ, MAT_INPLACE_MATRIX, &p->a));
    PetscCall(make_solver(p, DIRECT));
    PetscCall(expect_solved(p, false, 1e-11));
    PetscCall(expect_solved(p, true, 1e-11));
    return 0;
}

static PetscErrorCode no_direct_solve_passes_without_a_solution(struct problem *p)
{
    PetscCall(make_grid(p, SIDE, 0, true));
    PetscCall(make_solver(p, DIRECT));
    PetscCall(VecShift(p->b, 1));
    PetscCall(KSPSolve(p->ksp, p->b, p->x));
    PetscCall(expect_reason(p, KSP_DIVERGED_PC_FAILED));
    return expect_in_view(p, 1, "singular");
}

static PetscErrorCode no_solve_is_of_the_symmetric_part(struct problem *p)
{
    PetscCall(make_grid(p, SIDE, 1e-3, false));
    PetscCall(expect_all_solved(p, DIRECT, 1e-12));
    PetscCall(fix_rows(p->a));
    PetscCall(expect_all_solved(p, DIRECT, 1e-12));
    PetscCall(make_solver(p, WHOLE));
    PetscCall(expect_refusal(p, "not symmetric"));
    PetscCall(make_grid(p, SIDE, 0, false));
    PetscCall(make_solver(p, WHOLE));
    PetscCall(expect_solved(p, false, 1e-8));
    PetscCall(add_entry(p->a, 0, 1, 1e-3));
    PetscCall(expect_refusal(p, "not symmetric"));
    PetscCall(KSPSolve(p->ksp, p->b, p->x)); /* PETSc does not try that set-up again */
    return expect_reason(p, KSP_DIVERGED_PC_FAILED);
}

static PetscErrorCode a_strong_drift_needs_a_krylov_method(struct problem *p)
{
    PetscCall(make_grid(p, SIDE, 0.5, false));
    PetscCall(make_solver(p, GMRES "-pc_spdsolve_precond cholesky"));
    PetscCall(expect_solved(p, false, 1e-9));
    PetscCall(KSPSetType(p->ksp, KSPPREONLY));
    PetscCall(KSPSolve(p->ksp, p->b, p->x));
    PetscCall(expect_reason(p, KSP_DIVERGED_PC_FAILED));
    return expect_in_view(p, 1, "failed: the matrix is too far from symmetric");
}

/* There each block is solved by preonly, and may be unsymmetric. */
static PetscErrorCode the_plugin_serves_inside_others(struct problem *p)
{
    PetscCall(make_grid(p, SIDE, 1e-3, false));
    PetscCall(fix_rows(p->a));
    PetscCall(make_solver(p, "-ksp_type bicg -ksp_rtol 1e-12 -ksp_max_it 40 -pc_type bjacobi"));
    PetscCall(
        PetscOptionsInsertString(NULL, "-sub_pc_type spdsolve -sub_pc_spdsolve_precond cholesky"));
    PetscCall(expect_solved(p, false, 1e-9));
    PetscCall(expect_solved(p, true, 1e-9));
    PetscCall(PetscOptionsClearValue(NULL, "-sub_pc_type"));
    PetscCall(PetscOptionsClearValue(NULL, "-sub_pc_spdsolve_precond"));
    return expect_in_view(p, 1, "built from the symmetric part");
}

test *const solve_tests[] = {a_failed_column_fails_the_block,
                             transposes_are_solved,
                             the_transposed_map_is_the_adjoint,
                             a_reused_solver_keeps_its_own_matrix,
                             a_slender_body_is_solved,
                             cholesky_alone_is_a_direct_solve,
                             no_direct_solve_passes_without_a_solution,
                             no_solve_is_of_the_symmetric_part,
                             a_strong_drift_needs_a_krylov_method,
                             the_plugin_serves_inside_others,
                             NULL};
