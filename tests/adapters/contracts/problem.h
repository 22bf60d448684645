/* Small systems in PETSc, and checks of their solutions that do not rely on the plug-in. */
#ifndef CONTRACTS_PROBLEM_H
#define CONTRACTS_PROBLEM_H

#include <petscksp.h>
#include <stdbool.h>

#define EXPECT(holds) PetscCheck(holds, PETSC_COMM_SELF, PETSC_ERR_PLIB, "expected %s", #holds)

#define WHOLE "-ksp_type preonly -pc_spdsolve_solve "
#define DIRECT "-ksp_type preonly -pc_spdsolve_precond cholesky "
#define GMRES "-ksp_type gmres -ksp_pc_side right -ksp_rtol 1e-10 -ksp_max_it 100 "

struct problem {
    MPI_Comm communicator;
    Mat a;
    Vec b, x;
    KSP ksp;
    PetscOptions options;
};

/* Each replaces the matrix and the vectors. A grid has five points in a stencil. `drift` is added
 * to a point's coupling to the west, and taken from that to the east. */
PetscErrorCode make_grid(struct problem *p, PetscInt side, PetscReal drift, bool floats);
/* Simply supported, with b = 1/3. */
PetscErrorCode make_beam(struct problem *p, PetscInt points);

PetscErrorCode add_entry(Mat a, PetscInt row, PetscInt column, PetscScalar value);
/* MatZeroRows on every seventh row, with 2.5 on the diagonal. */
PetscErrorCode fix_rows(Mat a);

/* A new KSP with the plug-in and these options. */
PetscErrorCode make_solver(struct problem *p, const char *options);
PetscErrorCode free_problem(struct problem *p);

/* The solve must report success, and leave at most this relative residual. */
PetscErrorCode expect_solved(struct problem *p, bool transposes, PetscReal residual);
PetscErrorCode expect_residual(Mat a, bool transposes, Vec b, Vec x, PetscReal most);
PetscErrorCode expect_reason(struct problem *p, KSPConvergedReason wanted);
/* PCSetUp must raise an error with these words. */
PetscErrorCode expect_refusal(struct problem *p, const char *words);

/* So many lines must have these words on the first rank. */
PetscErrorCode expect_lines(struct problem *p, FILE *file, int count, const char *words);
PetscErrorCode expect_in_view(struct problem *p, int count, const char *words);

/* Tables of tests, which end with NULL. */
typedef PetscErrorCode test(struct problem *p);
extern test *const solve_tests[], *const setup_tests[], *const report_tests[];

#endif
