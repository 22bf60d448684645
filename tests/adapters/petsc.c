/* A PETSc program that knows nothing of spdsolve. It solves a plane truss with two unknowns a node
 * three times: as it is, again, and with new values. Each solve prints its reason and its
 * iterations.
 *
 *     -coordinates, -rigid   give the points, or the rigid motions as a near-null space
 *     -floating              no supports, and the rigid motions as the null space
 *     -indefinite            the new values have a negative diagonal entry */
#include <petscksp.h>

enum { SIDE = 36, NODES = SIDE * SIDE };

static PetscBool is_given(const char *option)
{
    PetscBool given = PETSC_FALSE;
    return !PetscOptionsHasName(NULL, NULL, option, &given) && given;
}

static PetscErrorCode add_bars(Mat a, PetscInt node)
{
    static const int steps[][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}};
    for (int bar = 0; bar < 4; bar++) {
        const int *d = steps[bar];
        const PetscInt x = node % SIDE + d[0];
        const PetscInt y = node / SIDE + d[1];
        const PetscInt ends[] = {node, y * SIDE + x};
        PetscScalar k[4][4];
        for (int u = 0; u < 4; u++)
            for (int v = 0; v < 4; v++)
                k[u][v] = (u / 2 == v / 2 ? 1 : -1) * d[u % 2] * d[v % 2];
        if (x < SIDE && y >= 0 && y < SIDE)
            PetscCall(MatSetValuesBlocked(a, 2, ends, 2, ends, *k, ADD_VALUES));
    }
    const PetscScalar spring[] = {5, 0, 0, 5};
    return node == 0 || node == 1 ? MatSetValuesBlocked(a, 1, &node, 1, &node, spring, ADD_VALUES)
                                  : 0;
}

static PetscErrorCode assemble(Mat a)
{
    PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode create_matrix(Mat *a)
{
    PetscInt first = 0;
    PetscInt end = 0;
    PetscBool is_upper = PETSC_FALSE;
    PetscCall(MatCreate(PETSC_COMM_WORLD, a));
    PetscCall(MatSetSizes(*a, PETSC_DECIDE, PETSC_DECIDE, 2 * NODES, 2 * NODES));
    PetscCall(MatSetBlockSize(*a, 2));
    PetscCall(MatSetFromOptions(*a));
    PetscCall(MatSetUp(*a));
    PetscCall(PetscObjectTypeCompareAny((PetscObject)*a, &is_upper, MATSEQSBAIJ, MATMPISBAIJ, ""));
    if (is_upper)
        PetscCall(MatSetOption(*a, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
    PetscCall(MatGetOwnershipRange(*a, &first, &end));
    for (PetscInt node = first / 2; node < end / 2; node++)
        PetscCall(add_bars(*a, node));
    for (PetscInt i = 0; first == 0 && is_given("-floating") && i < 4; i++)
        PetscCall(MatSetValue(*a, i, i, -5, ADD_VALUES));
    return assemble(*a);
}

static PetscErrorCode give_hints(Mat a, KSP ksp)
{
    Vec points = NULL;
    MatNullSpace rigid = NULL;
    PC pc = NULL;
    PetscInt first = 0;
    PetscInt end = 0;
    PetscScalar *at = NULL;
    PetscCall(MatCreateVecs(a, &points, NULL));
    PetscCall(VecGetOwnershipRange(points, &first, &end));
    PetscCall(VecGetArray(points, &at));
    for (PetscInt i = first; i < end; i++) {
        const PetscInt place = i % 2 ? i / 2 / SIDE : i / 2 % SIDE;
        at[i - first] = place;
    }
    PetscCall(KSPGetPC(ksp, &pc));
    if (is_given("-coordinates"))
        PetscCall(PCSetCoordinates(pc, 2, (end - first) / 2, at));
    PetscCall(VecRestoreArray(points, &at));
    PetscCall(MatNullSpaceCreateRigidBody(points, &rigid));
    PetscCall(MatSetNearNullSpace(a, is_given("-rigid") ? rigid : NULL));
    PetscCall(MatSetNullSpace(a, is_given("-floating") ? rigid : NULL));
    PetscCall(MatNullSpaceDestroy(&rigid));
    return VecDestroy(&points);
}

static PetscErrorCode solve(KSP ksp, Mat a, Vec b, Vec x, Vec r)
{
    KSPConvergedReason reason;
    PetscInt iterations = 0;
    PetscReal norms[2] = {0, 0};
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    if (reason > 0) {
        PetscCall(MatResidual(a, b, x, r));
        PetscCall(VecNorm(r, NORM_2, &norms[0]));
        PetscCall(VecNorm(b, NORM_2, &norms[1]));
        PetscCheck(norms[0] <= 2e-8 * norms[1], PETSC_COMM_WORLD, PETSC_ERR_PLIB,
                   "the answer is wrong");
    }
    return PetscPrintf(PETSC_COMM_WORLD, "%s in %d\n", KSPConvergedReasons[reason],
                       (int)iterations);
}

int main(int argc, char **argv)
{
    Mat a = NULL;
    KSP ksp = NULL;
    Vec v[3] = {NULL};
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(create_matrix(&a));
    for (int k = 0; k < 3; k++)
        PetscCall(MatCreateVecs(a, &v[k], NULL));
    PetscCall(VecSetRandom(v[1], NULL));
    PetscCall(MatMult(a, v[1], v[0]));
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
    PetscCall(KSPSetOperators(ksp, a, a));
    PetscCall(KSPSetFromOptions(ksp));
    PetscCall(give_hints(a, ksp));
    for (int turn = 0; turn < 3; turn++) {
        if (turn == 2 && is_given("-indefinite")) {
            PetscCall(MatSetValue(a, 9, 9, -100, ADD_VALUES));
            PetscCall(assemble(a));
        }
        if (turn == 2)
            PetscCall(MatScale(a, 3));
        PetscCall(solve(ksp, a, v[0], v[1], v[2]));
    }
    for (int k = 0; k < 3; k++)
        PetscCall(VecDestroy(&v[k]));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&a));
    return PetscFinalize();
}
