#include "problem.h"

static PetscErrorCode free_system(struct problem *p)
{
    PetscCall(MatDestroy(&p->a));
    PetscCall(VecDestroy(&p->b));
    return VecDestroy(&p->x);
}

static PetscErrorCode begin_system(struct problem *p, PetscInt size, PetscInt own[2])
{
    PetscCall(free_system(p));
    PetscCall(MatCreateAIJ(p->communicator, PETSC_DECIDE, PETSC_DECIDE, size, size, 5, NULL, 4,
                           NULL, &p->a));
    PetscCall(MatSetOption(p->a, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    PetscCall(MatCreateVecs(p->a, &p->x, &p->b));
    return MatGetOwnershipRange(p->a, &own[0], &own[1]);
}

static PetscErrorCode finish_assembly(Mat a)
{
    PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY);
}

PetscErrorCode make_grid(struct problem *p, PetscInt side, PetscReal drift, bool floats)
{
    PetscInt own[2] = {0, 0};
    PetscCall(begin_system(p, side * side, own));
    for (PetscInt i = own[0]; i < own[1]; i++) {
        const bool exists[] = {i % side > 0, i % side < side - 1, i >= side, i < side * (side - 1)};
        const PetscInt neighbours[] = {i - 1, i + 1, i - side, i + side};
        const PetscScalar couplings[] = {1 + drift, 1 - drift, 1, 1};
        for (int k = 0; k < 4; k++) {
            if (exists[k])
                PetscCall(MatSetValue(p->a, i, neighbours[k], -couplings[k], ADD_VALUES));
            if (exists[k] || !floats)
                PetscCall(MatSetValue(p->a, i, i, couplings[k], ADD_VALUES));
        }
    }
    PetscCall(finish_assembly(p->a));
    PetscCall(VecSetRandom(floats ? p->x : p->b, NULL));
    return floats ? MatMult(p->a, p->x, p->b) : 0;
}

PetscErrorCode make_beam(struct problem *p, PetscInt points)
{
    PetscInt own[2] = {0, 0};
    PetscCall(begin_system(p, points, own));
    for (PetscInt i = own[0]; i < own[1]; i++) {
        const PetscScalar stencil[] = {1, -4, i == 0 || i == points - 1 ? 5 : 6, -4, 1};
        for (PetscInt j = PetscMax(i - 2, 0); j < PetscMin(i + 3, points); j++)
            PetscCall(MatSetValue(p->a, i, j, stencil[j - i + 2], INSERT_VALUES));
    }
    PetscCall(VecSet(p->b, 1.0 / 3));
    return finish_assembly(p->a);
}

PetscErrorCode add_entry(Mat a, PetscInt row, PetscInt column, PetscScalar value)
{
    PetscInt own[2] = {0, 0};
    PetscCall(MatGetOwnershipRange(a, &own[0], &own[1]));
    if (row >= own[0] && row < own[1])
        PetscCall(MatSetValue(a, row, column, value, ADD_VALUES));
    return finish_assembly(a);
}

PetscErrorCode fix_rows(Mat a)
{
    PetscInt own[2] = {0, 0};
    IS rows = NULL;
    PetscCall(MatGetOwnershipRange(a, &own[0], &own[1]));
    const PetscInt first = (own[0] + 6) / 7;
    PetscCall(ISCreateStride(PetscObjectComm((PetscObject)a), (own[1] + 6) / 7 - first, 7 * first,
                             7, &rows));
    PetscCall(MatZeroRowsIS(a, rows, 2.5, NULL, NULL));
    return ISDestroy(&rows);
}

PetscErrorCode make_solver(struct problem *p, const char *options)
{
    PC pc = NULL;
    PetscCall(KSPDestroy(&p->ksp));
    PetscCall(PetscOptionsDestroy(&p->options));
    PetscCall(PetscOptionsCreate(&p->options));
    PetscCall(PetscOptionsInsertString(p->options, "-pc_type spdsolve"));
    PetscCall(PetscOptionsInsertString(p->options, options));
    PetscCall(KSPCreate(p->communicator, &p->ksp));
    PetscCall(KSPGetPC(p->ksp, &pc));
    PetscCall(PetscObjectSetOptions((PetscObject)p->ksp, p->options));
    PetscCall(PetscObjectSetOptions((PetscObject)pc, p->options));
    PetscCall(KSPSetOperators(p->ksp, p->a, p->a));
    return KSPSetFromOptions(p->ksp);
}

PetscErrorCode free_problem(struct problem *p)
{
    PetscCall(KSPDestroy(&p->ksp));
    PetscCall(PetscOptionsDestroy(&p->options));
    return free_system(p);
}

PetscErrorCode expect_residual(Mat a, bool transposes, Vec b, Vec x, PetscReal most)
{
    Vec r = NULL;
    PetscReal of_r = 0;
    PetscReal of_b = 0;
    PetscCall(VecDuplicate(b, &r));
    PetscCall(transposes ? MatMultTranspose(a, x, r) : MatMult(a, x, r));
    PetscCall(VecAXPY(r, -1, b));
    PetscCall(VecNorm(r, NORM_2, &of_r));
    PetscCall(VecNorm(b, NORM_2, &of_b));
    PetscCheck(of_r <= most * of_b, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the residual is %g, not %g",
               (double)(of_r / of_b), (double)most);
    return VecDestroy(&r);
}

PetscErrorCode expect_solved(struct problem *p, bool transposes, PetscReal residual)
{
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscCall(transposes ? KSPSolveTranspose(p->ksp, p->b, p->x) : KSPSolve(p->ksp, p->b, p->x));
    PetscCall(KSPGetConvergedReason(p->ksp, &reason));
    if (reason <= 0)
        PetscCall(KSPView(p->ksp, NULL));
    EXPECT(reason > 0);
    return expect_residual(p->a, transposes, p->b, p->x, residual);
}

PetscErrorCode expect_reason(struct problem *p, KSPConvergedReason wanted)
{
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscCall(KSPGetConvergedReason(p->ksp, &reason));
    EXPECT(reason == wanted);
    return 0;
}

struct search {
    const char *words;
    bool is_found;
};

static PetscErrorCode search_error(MPI_Comm communicator, int line, const char *function,
                                   const char *file, PetscErrorCode code, PetscErrorType type,
                                   const char *message, void *context)
{
    struct search *search = context;
    (void)communicator, (void)line, (void)function, (void)file, (void)type;
    search->is_found = search->is_found || (message && strstr(message, search->words));
    return code;
}

PetscErrorCode expect_refusal(struct problem *p, const char *words)
{
    struct search search = {words, false};
    PC pc = NULL;
    PetscCall(KSPGetPC(p->ksp, &pc));
    PetscCall(PetscPushErrorHandler(search_error, &search));
    const PetscErrorCode error = PCSetUp(pc);
    PetscCall(PetscPopErrorHandler());
    EXPECT(error && search.is_found);
    return 0;
}

PetscErrorCode expect_lines(struct problem *p, FILE *file, int count, const char *words)
{
    char line[2048];
    int found = 0;
    PetscMPIInt rank = 0;
    PetscCallMPI(MPI_Comm_rank(p->communicator, &rank));
    rewind(file);
    while (fgets(line, sizeof line, file))
        found += strstr(line, words) != NULL;
    if (rank > 0 || found == count)
        return 0;
    for (rewind(file); fgets(line, sizeof line, file);)
        (void)fputs(line, stdout);
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_PLIB, "%d lines, not %d, have: %s", found, count, words);
}

PetscErrorCode expect_in_view(struct problem *p, int count, const char *words)
{
    FILE *file = tmpfile();
    PetscViewer viewer = NULL;
    EXPECT(file);
    PetscCall(PetscViewerASCIIOpenWithFILE(p->communicator, file, &viewer));
    PetscCall(KSPView(p->ksp, viewer));
    PetscCall(PetscViewerDestroy(&viewer));
    PetscCall(expect_lines(p, file, count, words));
    EXPECT(fclose(file) == 0);
    return 0;
}
