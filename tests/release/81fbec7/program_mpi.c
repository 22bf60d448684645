/* A program of release 81fbec7, built against that release's headers. Never change it.
 *
 * Each rank contributes an equal part of every entry of a chain, so most lie in other ranks' rows.
 */
#include <spdsolve/mpi.h>

#include <math.h>
#include <stdio.h>

enum { OWN_ROWS = 5, MOST_RANKS = 4, ROOM = 2 * OWN_ROWS * MOST_RANKS };

int main(int argc, char **argv)
{
    int rank = 0;
    int ranks = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const int n = OWN_ROWS * ranks;
    int32_t rows[ROOM];
    int32_t columns[ROOM];
    double values[ROOM];
    double x[OWN_ROWS];
    for (int k = 0; k < ROOM; k++) {
        rows[k] = (k + 1) / 2;
        columns[k] = k / 2;
        values[k] = (k % 2 ? -1.0 : 3.0) / ranks;
    }
    for (int i = 0; i < OWN_ROWS; i++) { /* b is A times ones */
        const int row = rank * OWN_ROWS + i;
        x[i] = row == 0 || row == n - 1 ? 2 : 1;
    }
    const spd_matrix a = {sizeof a, OWN_ROWS, 2 * n - 1,         rows,
                          columns,  values,   SPD_CONTRIBUTIONS, .triangle = SPD_LOWER};
    spd_solver *solver = spd_mpi_create(MPI_COMM_WORLD);
    spd_status status = SPD_DIVERGED;
    int failed = ranks > MOST_RANKS || spd_set_matrix(solver, &a) ||
                 spd_solve(solver, x, x, &status) || status != SPD_CONVERGED;
    for (int i = 0; i < OWN_ROWS; i++)
        failed |= !(fabs(x[i] - 1) < 1e-7);
    if (failed)
        fprintf(stderr, "the released program failed: %s\n", spd_message(solver));
    spd_destroy(solver);
    MPI_Finalize();
    return failed;
}
