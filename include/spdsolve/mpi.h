/* libspdsolve_mpi: one solve over the ranks of a communicator.
 *
 *     spd_solver *solver = spd_mpi_create(MPI_COMM_WORLD);
 *     if (spd_mpi_set_csr(solver, own_rows, offsets, global_columns, values) ||
 *         spd_solve(solver, own_b, own_x, &status))
 *         puts(spd_message(solver));
 *     spd_destroy(solver);
 *
 * The handle takes every function of spdsolve.h. Each rank owns a run of rows, which follows that
 * of the rank before it and may be empty. A row count, a vector or a hint is the rank's own part.
 * A column index, and the row index of a triplet, counts over the whole matrix. With the layout
 * SPD_CONTRIBUTIONS a triplet may lie in any row, and is sent to its owner and added up there.
 *
 * All ranks make the same calls in the same order, and get the same error, message and status.
 * These calls alone send nothing: spd_set_interface, spd_setup_report, spd_set_option,
 * spd_set_number, spd_set_monitor, spd_set_setup_monitor, spd_set_observer, spd_set_stream,
 * spd_inspect, spd_describe_gpu, and those that read a result. The options must agree, except for
 * threads, simd and device.
 *
 * MPI is called only by the calling thread, on a duplicate of the communicator. A failure of MPI
 * itself is fatal. A rank uses several threads only if MPI was started with MPI_THREAD_FUNNELED or
 * above. */
#ifndef SPDSOLVE_MPI_H
#define SPDSOLVE_MPI_H

#include <mpi.h>
#include <spdsolve/spdsolve.h>

#ifdef __cplusplus
extern "C" {
#endif

/* NULL on all ranks if one runs out of memory, or has a libspdsolve of another build. NULL too if
 * MPI is not running, or for a null communicator or an intercommunicator. Call spd_destroy before
 * MPI_Finalize. */
SPD_API spd_solver *spd_mpi_create(MPI_Comm communicator);

/* The same from a Fortran handle, with SPD_INTERFACE_FORTRAN. */
SPD_API spd_solver *spd_mpi_create_fortran(MPI_Fint communicator);

/* spd_set_matrix for the commonest case: 0-based CSR with both triangles, whose offsets start at 0
 * on each rank. A rank without rows may pass NULL for all of its arrays, here and elsewhere. */
SPD_API spd_error spd_mpi_set_csr(spd_solver *solver, int64_t rows, const int64_t *offsets,
                                  const int64_t *columns, const double *values);

#ifdef __cplusplus
}
#endif

#endif
