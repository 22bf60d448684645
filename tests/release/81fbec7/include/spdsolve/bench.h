/* Measures a handle's iteration and its machine, as `spdsolve bench` does. On a GPU the times come
 * from CUDA events. Warm up with one call, and take the median of several. */
#ifndef SPDSOLVE_BENCH_H
#define SPDSOLVE_BENCH_H

#include <spdsolve/spdsolve.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct spd_timing {
    size_t size;             /* set by the caller to sizeof(spd_timing) */
    int64_t iterations;      /* set by the caller; fewer are run if the residual vanishes first */
    double seconds;          /* for those, without the start of the method and the check of x */
    double transfer_seconds; /* for b to reach the back end and x to come back */
    /* What an iteration reads and writes if each array crosses the memory bus once a pass. */
    int64_t bytes_per_iteration;
    double relative_residual; /* the true one, after the iterations */
} spd_timing;

/* Runs the current method from x = 0 with no tolerance. b is on the host, real, and not 0. The
 * handle must have a matrix and no callbacks. Errors: USAGE, INPUT, NOT_DEFINITE, MEMORY, DEVICE.
 */
SPD_API spd_error spd_time_iterations(spd_solver *solver, const double *b, spd_timing *timing);

/* The same for a textbook Jacobi PCG of nine cuSPARSE and cuBLAS calls an iteration. It needs the
 * options backend cuda and spmv cusparse. */
SPD_API spd_error spd_time_textbook(spd_solver *solver, const double *b, spd_timing *timing);

/* In bytes a second. Many machines overlap writes with reads, so the first is the higher. */
typedef struct spd_bandwidth {
    size_t size;   /* set by the caller to sizeof(spd_bandwidth) */
    double update; /* y += a x, at 24 bytes a row */
    double read;   /* x'y, at 16 */
} spd_bandwidth;

/* Streams two vectors of `length` through the handle's back end. Make them several times as large
 * as the last cache. Errors: USAGE, MEMORY, DEVICE. */
SPD_API spd_error spd_stream_bandwidth(spd_solver *solver, int64_t length,
                                       spd_bandwidth *bandwidth);

#ifdef __cplusplus
}
#endif
#endif
