/* A rod of linear elements, fixed at its left end and pulled at its right. Each rank has some
 * elements, and the first of them also adds to a row of the rank before.
 *
 *     mpirun -n 4 ./mpi_assembly */
#include <math.h>
#include <spdsolve/mpi.h>
#include <stdio.h>

enum { OWN = 100 }; /* elements, and rows, on each rank */

/* Element e joins the points e - 1 and e, and point -1 is the support. */
static int assemble(int first, int32_t *rows, int32_t *columns, double *values)
{
    int count = 0;
    for (int e = first; e < first + OWN; e++) {
        for (int k = e == 0 ? 3 : 0; k < 4; k++, count++) {
            rows[count] = e - 1 + k / 2;
            columns[count] = e - 1 + k % 2;
            values[count] = rows[count] == columns[count] ? 1 : -1;
        }
    }
    return count;
}

int main(int argc, char **argv)
{
    int rank = 0;
    int ranks = 1;
    int level = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &level);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    int32_t rows[4 * OWN];
    int32_t columns[4 * OWN];
    double values[4 * OWN] = {0};
    double x[OWN] = {0};
    double b[OWN] = {0};
    b[OWN - 1] = rank == ranks - 1;
    const spd_matrix a = {.size = sizeof a,
                          .layout = SPD_CONTRIBUTIONS,
                          .rows = OWN,
                          .entries = assemble(OWN * rank, rows, columns, values),
                          .row_data = rows,
                          .columns = columns,
                          .values = values};

    spd_solver *solver = spd_mpi_create(MPI_COMM_WORLD);
    spd_status status = 0;
    spd_error failed = spd_set_matrix(solver, &a);
    for (int k = 0; k < a.entries; k++) /* the rod becomes twice as stiff */
        values[k] *= 2;
    if (failed || spd_update_values(solver, values, SPD_REFRESH) ||
        spd_solve(solver, b, x, &status))
        fprintf(stderr, "%s\n", spd_message(solver));
    const double exact = OWN * (rank + 1) / 2.0;
    printf("rank %d: its last point moves by %g, and should by %g\n", rank, x[OWN - 1], exact);

    spd_destroy(solver);
    MPI_Finalize();
    return !(status == SPD_CONVERGED && fabs(x[OWN - 1] - exact) < 1e-6 * exact);
}
