#ifndef API_OPTIONS_H
#define API_OPTIONS_H

#include "api/option_table.h"
#include "methods/method.h"

/* In the order of the option's choices. */
enum backend_kind { BACKEND_AUTO, BACKEND_CPU, BACKEND_CUDA, BACKEND_REFERENCE };

/* A change to one of these repeats the set-up. Choices are held as their position. */
struct setup_options {
    int64_t method, precond, backend, threads, device, spmv, simd, window;
    int64_t gpu_threshold, block_size, amg_precision, nullspace, cuda_aware_mpi;
    /* These are not options. */
    int64_t steps_given;   /* bounds or steps were given, and they suit one M only */
    int64_t hints_version; /* counts the changes to the hints and to the caller's preconditioner */
    int64_t data_device;   /* the GPU that the caller's arrays were last on, or -1 */
};

struct options {
    struct setup_options setup;
    struct tuning tuning;
    double rtol, atol, error_tol;
    int64_t max_iterations; /* -1 for the default, which depends on the size */
    int64_t warm_start;
    int64_t default_threads; /* no option: a rank's share of its node, otherwise 0 */
};

extern const struct option_table solver_options;
/* Updates the fields that follow from the options. */
void derive_options(struct options *options);
/* For the option of spd_option_at: whether all ranks must agree on it, and its value. */
bool is_common_option(int index);
double option_value(const struct options *options, int index);

#endif
