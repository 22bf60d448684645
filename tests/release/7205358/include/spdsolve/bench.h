/* The declarations of release 0.1.0. Never change them. */
#ifndef SPDSOLVE_BENCH_H
#define SPDSOLVE_BENCH_H
#include <spdsolve/spdsolve.h>
#ifdef __cplusplus
extern "C" {
#endif
typedef struct spd_timing {
    size_t size;
    int64_t iterations;
    double seconds;
    double transfer_seconds;
    int64_t bytes_per_iteration;
    double relative_residual;
} spd_timing;
SPD_API spd_error spd_time_iterations(spd_solver *solver, const double *b, spd_timing *timing);
SPD_API spd_error spd_time_textbook(spd_solver *solver, const double *b, spd_timing *timing);
typedef struct spd_bandwidth {
    size_t size;
    double update;
    double read;
} spd_bandwidth;
SPD_API spd_error spd_stream_bandwidth(spd_solver *solver, int64_t length,
                                       spd_bandwidth *bandwidth);
#ifdef __cplusplus
}
#endif
#endif
