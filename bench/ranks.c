/* spdsolve over MPI ranks, with one thread each. SETTING is PRECONDITIONER[,METHOD]. */
#include "trial.h"

#include <spdsolve/mpi.h>
#include <stdio.h>
#include <stdlib.h>

struct own {
    int32_t first;
    spd_matrix matrix;
};

static struct timing run(const struct trial *trial, void *context, int max_iterations)
{
    const struct own *own = context;
    char precond[32] = "";
    char method[32] = "cg";
    spd_status status;
    (void)sscanf(trial->setting, "%31[^,],%31s", precond, method);
    MPI_Barrier(MPI_COMM_WORLD);
    double start = trial_clock();
    spd_solver *solver = spd_mpi_create(MPI_COMM_WORLD);
    spd_error error =
        spd_set_option(solver, "backend", "cpu") || spd_set_option(solver, "precond", precond) ||
        spd_set_option(solver, "method", method) || spd_set_number(solver, "threads", 1) ||
        spd_set_number(solver, "rtol", TRIAL_RTOL) ||
        spd_set_number(solver, "max-iter", max_iterations) || spd_set_matrix(solver, &own->matrix);
    double ready = trial_clock();
    if (error || spd_solve(solver, trial->b + own->first, trial->x + own->first, &status))
        trial_quit(spd_message(solver));
    struct timing timing = {ready - start, trial_clock() - ready,
                            spd_last_report(solver)->iterations};
    spd_destroy(solver);
    return timing;
}

static int32_t first_row(const struct trial *trial, int rank, int ranks)
{
    return (int32_t)((int64_t)trial->rows / trial->block * rank / ranks * trial->block);
}

int main(int argc, char **argv)
{
    int rank = 0;
    int ranks = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    struct trial trial = trial_begin(argc, argv);
    int32_t first = first_row(&trial, rank, ranks);
    int32_t rows = first_row(&trial, rank + 1, ranks) - first;
    int32_t skipped = trial.offsets[first];
    int32_t *offsets = trial_array(rows + 1L, sizeof *offsets);
    for (int32_t i = 0; i <= rows; i++)
        offsets[i] = trial.offsets[first + i] - skipped;
    struct own own = {
        first,
        {sizeof(spd_matrix), rows, 0, offsets, trial.columns + skipped, trial.values + skipped}};
    struct timing timing = trial_measure(&trial, run, &own);
    MPI_Allreduce(MPI_IN_PLACE, trial.x, trial.rows, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0)
        trial_report(&trial, timing);
    free(offsets);
    trial_free(&trial);
    return MPI_Finalize();
}
