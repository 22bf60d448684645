/* The options that shape a set-up: a change to one repeats it. */
#ifndef SYSTEM_SETUP_OPTIONS_H
#define SYSTEM_SETUP_OPTIONS_H

#include <stdint.h>

/* Choices are held as their position. */
struct setup_options {
    int64_t method, precond, backend, threads, device, spmv, simd, window;
    int64_t gpu_threshold, block_size, amg_precision, nullspace, cuda_aware_mpi, memory_limit;
    int64_t factor_precision;
    /* These are not options. */
    int64_t steps_given;   /* bounds or steps were given, and they suit one M only */
    int64_t hints_version; /* counts the changes to the hints and to the caller's preconditioner */
    int64_t data_device;   /* the GPU that the matrix or this call's vectors are on, or -1 */
};

#endif
