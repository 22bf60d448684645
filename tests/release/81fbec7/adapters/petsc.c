/* Solves a membrane with a solver for each prefix on its command line, and again with new values.
 * The script `options` sets the plug-in's options of release 81fbec7 under those prefixes. Frozen:
 * both must pass with every later plug-in. */
#include <petscksp.h>

enum { WIDTH = 20, UNKNOWNS = WIDTH * WIDTH, MOST_PREFIXES = 16 };

static PetscErrorCode create_membrane(Mat *membrane)
{
    PetscInt own[2] = {0, 0};
    PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, UNKNOWNS, UNKNOWNS, 5,
                           NULL, 4, NULL, membrane));
    PetscCall(MatGetOwnershipRange(*membrane, &own[0], &own[1]));
    for (PetscInt row = own[0]; row < own[1]; row++) {
        const PetscInt around[] = {row, row - WIDTH, row + WIDTH < UNKNOWNS ? row + WIDTH : -1,
                                   row % WIDTH ? row - 1 : -1, (row + 1) % WIDTH ? row + 1 : -1};
        const PetscScalar stencil[] = {4, -1, -1, -1, -1};
        PetscCall(MatSetValues(*membrane, 1, &row, 5, around, stencil, INSERT_VALUES));
    }
    PetscCall(MatAssemblyBegin(*membrane, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(*membrane, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode solve_twice(const char *prefix, Mat membrane, Vec load, Vec height)
{
    KSP ksp = NULL;
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
    PetscCall(KSPSetOptionsPrefix(ksp, prefix));
    PetscCall(KSPSetOperators(ksp, membrane, membrane));
    PetscCall(KSPSetFromOptions(ksp));
    for (int step = 0; step < 2; step++) {
        KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
        PetscReal error = 1;
        PetscCall(MatShift(membrane, 0.01));
        PetscCall(VecSet(height, 1));
        PetscCall(MatMult(membrane, height, load));
        PetscCall(KSPSolve(ksp, load, height));
        PetscCall(KSPGetConvergedReason(ksp, &reason));
        PetscCall(VecShift(height, -1));
        PetscCall(VecNorm(height, NORM_INFINITY, &error));
        PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s %s %s\n", prefix, KSPConvergedReasons[reason],
                              error < 1e-6 ? "right" : "wrong"));
    }
    return KSPDestroy(&ksp);
}

int main(int argc, char **argv)
{
    char *prefixes[MOST_PREFIXES];
    PetscInt count = MOST_PREFIXES;
    Mat membrane = NULL;
    Vec load = NULL;
    Vec height = NULL;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(PetscOptionsGetStringArray(NULL, NULL, "-prefixes", prefixes, &count, NULL));
    PetscCall(create_membrane(&membrane));
    PetscCall(MatCreateVecs(membrane, &height, &load));
    for (PetscInt k = 0; k < count; k++) {
        PetscCall(solve_twice(prefixes[k], membrane, load, height));
        PetscCall(PetscFree(prefixes[k]));
    }
    PetscCall(VecDestroy(&load));
    PetscCall(VecDestroy(&height));
    PetscCall(MatDestroy(&membrane));
    return PetscFinalize();
}
