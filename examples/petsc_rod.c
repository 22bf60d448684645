/* A loaded rod in PETSc. The program knows nothing of spdsolve, which two flags bring in:
 *
 *     ./petsc_rod -dll_append /usr/local/lib/libspdsolve_petsc.so -pc_type spdsolve -ksp_view */
#include <petscksp.h>

enum { POINTS = 1000 };

static PetscErrorCode assemble(Mat *a)
{
    PetscInt first = 0;
    PetscInt end = 0;
    PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, POINTS, POINTS, 3, NULL, 2,
                           NULL, a));
    PetscCall(MatGetOwnershipRange(*a, &first, &end));
    for (PetscInt i = first; i < end; i++) {
        const PetscInt columns[] = {i - 1, i, i + 1 < POINTS ? i + 1 : -1}; /* -1 is left out */
        PetscCall(MatSetValues(*a, 1, &i, 3, columns, (PetscScalar[]){-1, 2, -1}, INSERT_VALUES));
    }
    PetscCall(MatAssemblyBegin(*a, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(*a, MAT_FINAL_ASSEMBLY);
}

int main(int argc, char **argv)
{
    Mat a = NULL;
    Vec b = NULL;
    Vec x = NULL;
    KSP ksp = NULL;
    PetscReal highest = 0;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(assemble(&a));
    PetscCall(MatCreateVecs(a, &x, &b));
    PetscCall(VecSet(b, 1));

    PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
    PetscCall(KSPSetOperators(ksp, a, a));
    PetscCall(KSPSetType(ksp, KSPCG));
    PetscCall(KSPSetFromOptions(ksp));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(VecMax(x, NULL, &highest));
    const double error = fabs(highest / (POINTS * (POINTS + 2) / 8.0) - 1);
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "the error in the middle is %.1e\n", error));

    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&x));
    PetscCall(VecDestroy(&b));
    PetscCall(MatDestroy(&a));
    PetscCall(PetscFinalize());
    return !(error < 1e-4);
}
