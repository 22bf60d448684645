/* The set-up follows whatever a program does to its matrix. */
#include "problem.h"

enum { SIDE = 24, LAST = SIDE * SIDE - 1 };

static PetscErrorCode a_reset_allows_a_new_size(struct problem *p)
{
    PC pc = NULL;
    PetscInt rows = 0;
    PetscReal points[SIDE * SIDE];
    PetscCall(make_grid(p, SIDE, 0, false));
    PetscCall(make_solver(p, WHOLE "-pc_spdsolve_precond amg"));
    PetscCall(KSPGetPC(p->ksp, &pc));
    PetscCall(VecGetLocalSize(p->b, &rows));
    for (PetscInt i = 0; i < rows; i++)
        points[i] = (PetscReal)(i * i % 101);
    PetscCall(PCSetCoordinates(pc, 2, rows / 2, points));
    PetscCall(expect_solved(p, false, 1e-8));
    for (PetscInt side = 17; side > 0; side -= 16) { /* the last leaves a rank without rows */
        PetscCall(KSPReset(p->ksp));
        PetscCall(expect_in_view(p, 0, "last solve"));
        PetscCall(make_grid(p, side, 0, false));
        PetscCall(KSPSetOperators(p->ksp, p->a, p->a));
        PetscCall(expect_solved(p, false, 1e-8));
        PetscCall(expect_solved(p, true, 1e-8));
        PetscCall(expect_in_view(p, 1, "preconditioner: amg"));
    }
    return 0;
}

static PetscErrorCode an_empty_system_is_solved(struct problem *p)
{
    PetscCall(make_grid(p, 0, 0, false));
    PetscCall(make_solver(p, WHOLE));
    return expect_solved(p, false, 0);
}

/* The new entries lie on the last rank alone. */
static PetscErrorCode add_spring(struct problem *p)
{
    Mat spring = NULL;
    PetscCall(MatCreateAIJ(p->communicator, PETSC_DECIDE, PETSC_DECIDE, LAST + 1, LAST + 1, 2, NULL,
                           0, NULL, &spring));
    PetscCall(MatSetOption(spring, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    for (int k = 0; k < 4; k++)
        PetscCall(add_entry(spring, LAST - k / 2 * 50, LAST - k % 2 * 50, k % 3 ? -1 : 1));
    PetscCall(MatAXPY(p->a, 3, spring, DIFFERENT_NONZERO_PATTERN));
    return MatDestroy(&spring);
}

static PetscErrorCode the_pattern_is_compared(struct problem *p)
{
    PetscCall(make_grid(p, SIDE, 0, false));
    PetscCall(make_solver(p, WHOLE));
    PetscCall(expect_solved(p, false, 1e-8));
    PetscCall(add_spring(p));
    PetscCall(expect_solved(p, false, 1e-8));
    PetscCall(MatShift(p->a, 1));
    PetscCall(expect_solved(p, false, 1e-8));
    PetscCall(expect_in_view(p, 1, "set-ups: 2, refreshes: 1"));
    PetscCall(make_grid(p, SIDE, 0, false));
    PetscCall(make_solver(p, WHOLE));
    for (int k = 0; k < 3; k++) {
        PetscCall(MatSetOption(p->a, MAT_SYMMETRIC, PETSC_TRUE));
        PetscCall(MatConvert(p->a, k == 1 ? MATSBAIJ : MATAIJ, MAT_INPLACE_MATRIX, &p->a));
        PetscCall(MatScale(p->a, 2));
        PetscCall(expect_solved(p, false, 1e-8));
    }
    return 0;
}

static PetscErrorCode set_constant_null_space(struct problem *p)
{
    MatNullSpace constant = NULL;
    PetscCall(MatNullSpaceCreate(p->communicator, PETSC_TRUE, 0, NULL, &constant));
    PetscCall(MatSetNullSpace(p->a, constant));
    return MatNullSpaceDestroy(&constant);
}

static PetscErrorCode a_refresh_follows_the_null_space(struct problem *p)
{
    PetscCall(make_grid(p, SIDE, 0, true));
    PetscCall(make_solver(p, WHOLE));
    for (int turn = 0; turn < 2; turn++) {
        PetscCall(set_constant_null_space(p));
        PetscCall(MatScale(p->a, 2));
        PetscCall(expect_solved(p, false, 1e-8));
    }
    PetscCall(MatSetNullSpace(p->a, NULL));
    PetscCall(MatShift(p->a, 1));
    PetscCall(VecShift(p->b, 1));
    PetscCall(expect_solved(p, false, 1e-8));
    return expect_in_view(p, 1, "set-ups: 2, refreshes: 1");
}

static PetscErrorCode expect_iterations(struct problem *p, PetscInt most)
{
    PetscInt iterations = 0;
    PetscCall(expect_solved(p, false, 1e-9));
    PetscCall(KSPGetIterationNumber(p->ksp, &iterations));
    EXPECT(iterations <= most);
    return 0;
}

/* Without a preconditioner these take over 100 iterations. */
static PetscErrorCode the_symmetric_part_preconditions(struct problem *p)
{
    for (int kind = 0; kind < 4; kind++) {
        PetscCall(make_grid(p, 2 * SIDE, 1e-3, kind == 3));
        if (kind == 1)
            PetscCall(fix_rows(p->a));
        if (kind == 2) /* the pattern is not symmetric either */
            PetscCall(add_entry(p->a, 3, 4 * LAST, -1e-3));
        if (kind == 3)
            PetscCall(set_constant_null_space(p));
        PetscCall(make_solver(p, GMRES "-pc_spdsolve_precond amg"));
        for (int turn = 0; turn < 3; turn++) {
            PetscCall(expect_iterations(p, 30));
            PetscCall(MatScale(p->a, 3));
        }
        PetscCall(expect_in_view(p, 1, "set-ups: 1, refreshes: 2"));
        PetscCall(expect_in_view(p, 1, "built from the symmetric part"));
    }
    return 0;
}

static PetscErrorCode symmetry_may_come_and_go(struct problem *p)
{
    PetscCall(make_grid(p, SIDE, 0, false));
    PetscCall(make_solver(p, GMRES "-pc_spdsolve_precond amg"));
    for (int turn = 0; turn < 4; turn++) {
        PetscCall(expect_iterations(p, 30));
        PetscCall(expect_in_view(p, turn % 2, "built from the symmetric part"));
        PetscCall(add_entry(p->a, LAST, LAST - 1, turn % 2 ? -0x1p-8 : 0x1p-8));
    }
    return expect_in_view(p, 1, "set-ups: 1, refreshes: 3");
}

static PetscErrorCode one_triangle_is_refused(struct problem *p)
{
    PetscCall(make_grid(p, 3, 0, false));
    PetscCall(MatDestroy(&p->a));
    PetscCall(
        MatCreateAIJ(p->communicator, PETSC_DECIDE, PETSC_DECIDE, 9, 9, 2, NULL, 1, NULL, &p->a));
    PetscCall(MatSetOption(p->a, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    for (PetscInt k = 0; k < 17; k++)
        PetscCall(add_entry(p->a, k / 2, (k + 1) / 2, k % 2 ? -1 : 2));
    PetscCall(make_solver(p, GMRES));
    return expect_refusal(p, "only its upper triangle");
}

test *const setup_tests[] = {a_reset_allows_a_new_size,        an_empty_system_is_solved,
                             the_pattern_is_compared,          a_refresh_follows_the_null_space,
                             the_symmetric_part_preconditions, symmetry_may_come_and_go,
                             one_triangle_is_refused,          NULL};
