/* What the user is told. */
#include "problem.h"

enum { SIDE = 40 };

static PetscErrorCode the_view_names_the_preconditioner(struct problem *p)
{
    static const char *const cases[][2] = {
        {GMRES "-pc_spdsolve_precond amg", "preconditioner: amg, in single precision"},
        {WHOLE "-pc_spdsolve_precond amg -pc_spdsolve_amg_precision double",
         "preconditioner: amg, in double precision"},
        {DIRECT, "preconditioner: cholesky, in double precision"},
        {DIRECT "-pc_spdsolve_solve -pc_spdsolve_factor_precision single",
         "preconditioner: cholesky, in single precision"},
        {GMRES, "chosen since: "},
        {WHOLE, "chosen since: "}};
    PetscCall(make_grid(p, SIDE, 0, false));
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        PetscCall(make_solver(p, cases[k][0]));
        PetscCall(expect_in_view(p, 0, "preconditioner: "));
        PetscCall(KSPSetUp(p->ksp));
        PetscCall(expect_in_view(p, 1, cases[k][1]));
    }
    return 0;
}

static PetscErrorCode messages_spell_petsc_options(struct problem *p)
{
    PetscCall(make_grid(p, SIDE, 0, false));
    PetscCall(make_solver(p, WHOLE "-pc_spdsolve_precond none -pc_spdsolve_max_iter 2"));
    PetscCall(KSPReset(p->ksp));
    PetscCall(KSPSetOperators(p->ksp, p->a, p->a));
    PetscCall(KSPSolve(p->ksp, p->b, p->x));
    return expect_in_view(p, 1, "-pc_spdsolve_max_iter");
}

/* Three solves with other loads and values. Only accuracy warnings go to stderr. */
static PetscErrorCode expect_warning(struct problem *p, const char *words, int on_stderr)
{
    FILE *const usual = PETSC_STDERR;
    FILE *errors = tmpfile();
    FILE *info = NULL;
    char *name = NULL;
    EXPECT(errors);
    PetscCall(PetscInfoSetFile("info", "w+"));
    PetscCall(PetscInfoGetFile(&name, &info));
    PETSC_STDERR = errors;
    for (int turn = 0; turn < 3; turn++) {
        PetscCall(PetscInfoAllow(turn == 0));
        PetscCall(VecShift(p->b, 0.3));
        PetscCall(MatScale(p->a, 2));
        PetscCall(KSPSolve(p->ksp, p->b, p->x));
    }
    PETSC_STDERR = usual;
    PetscCall(expect_lines(p, errors, on_stderr, words));
    PetscCall(expect_lines(p, info, 1, words));
    PetscCall(expect_in_view(p, 1, words));
    EXPECT(fclose(errors) == 0);
    return PetscFree(name);
}

static PetscErrorCode warnings_reach_the_user(struct problem *p)
{
    PetscCall(make_grid(p, SIDE, 0, true));
    PetscCall(make_solver(p, WHOLE "-pc_spdsolve_nullspace constant"));
    PetscCall(expect_warning(p, "lay in the null space", 1));
    PetscCall(make_grid(p, SIDE, 0, false));
    PetscCall(fix_rows(p->a));
    PetscCall(make_solver(p, GMRES));
    return expect_warning(p, "were taken as Dirichlet", 0);
}

test *const report_tests[] = {the_view_names_the_preconditioner, messages_spell_petsc_options,
                              warnings_reach_the_user, NULL};
