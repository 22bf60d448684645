/* Holds the plug-in to PETSc's contracts: on all ranks, and then on the first alone.
 * -only N runs the Nth test. */
#include "problem.h"

static PetscErrorCode run_tests(MPI_Comm communicator, PetscInt only)
{
    test *const *const tables[] = {solve_tests, setup_tests, report_tests};
    PetscInt number = 0;
    for (size_t k = 0; k < sizeof tables / sizeof *tables; k++) {
        for (test *const *run = tables[k]; *run; run++) {
            struct problem p = {.communicator = communicator};
            if (++number == only || only == 0)
                PetscCall((*run)(&p));
            PetscCall(free_problem(&p));
        }
    }
    return 0;
}

int main(int argc, char **argv)
{
    PetscInt only = 0;
    PetscMPIInt rank = 0;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(PetscOptionsGetInt(NULL, NULL, "-only", &only, NULL));
    PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
    PetscCallAbort(PETSC_COMM_WORLD, run_tests(PETSC_COMM_WORLD, only));
    if (rank == 0)
        PetscCallAbort(PETSC_COMM_WORLD, run_tests(PETSC_COMM_SELF, only));
    return PetscFinalize();
}
