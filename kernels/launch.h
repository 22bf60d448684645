/* The kernels' launchers, one for each step and product. All pointers are to device memory. */
#ifndef KERNELS_LAUNCH_H
#define KERNELS_LAUNCH_H

#include "passes/passes.h"
#include "portable/offd_step.h"
#include "portable/scalars.h"
#include "portable/sweep.h"

#include <cuda_runtime_api.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Four blocks of 256 threads fit every supported multiprocessor, at 64 registers a thread. */
enum { WARP = 32, BLOCK_THREADS = 256, BLOCKS_PER_MULTIPROCESSOR = 4, MAX_BLOCKS = 1024 };

/* How a kernel gets its scalars and leaves its sums.
 *
 * Blocks of one launch never talk to each other. A kernel leaves one partial sum a block. Every
 * block of the next kernel adds those up in the same order and applies their rule, so all arrive
 * at the same scalars. Block 0 stores them in `after`, which this launch does not read. */
struct frame {
    const struct scalars *before;
    struct scalars *after;
    struct log_entry *log;
    const double *pending; /* [MAX_SUMS][MAX_BLOCKS], from the last kernel that formed sums */
    int pending_blocks;
    enum rule pending_rule; /* with RULE_NONE, `before` is current and `after` is not written */
    double *partials;       /* [MAX_SUMS][MAX_BLOCKS], for this kernel's sums */
};

struct launch {
    cudaStream_t stream;
    int blocks;
    struct frame frame;
};

enum matrix_format { FORMAT_SLICES, FORMAT_CSR32, FORMAT_CSR64 };

struct device_csr {
    void *offsets, *columns; /* of the one type that the format names, as cuSPARSE requires */
    double *values;
};

struct device_matrix {
    enum matrix_format format;
    int32_t rows;
    int32_t
        lanes; /* threads that share a row: a power of 2, up to WARP. A system in slices has 1 */
    struct slice_arrays slices; /* of height WARP */
    struct device_csr csr;
};

/* Whether this build holds code for the current device. */
cudaError_t probe_kernels(void);

/* These leave the frame unused. `old_row` may be NULL. */
cudaError_t launch_load(const struct launch *launch, struct vector v, struct array from,
                        const int32_t *old_row);
cudaError_t launch_unload(const struct launch *launch, struct vector v, struct array to,
                          const int32_t *old_row);
cudaError_t launch_multiply_many(const struct launch *launch, const struct device_matrix *a,
                                 const struct products *all);
cudaError_t launch_set_scalars(const struct launch *launch, struct scalars *to,
                               const struct scalars *host_value);
cudaError_t launch_combine(const struct launch *launch, struct vector y, double a, struct vector x,
                           double b);
cudaError_t launch_divide(const struct launch *launch, struct vector y, struct vector x,
                          double least);
cudaError_t launch_magnitudes(const struct launch *launch, const struct device_matrix *a,
                              struct vector x, struct vector y);

/* These use only the frame's `partials`, for MOST_REDUCTIONS rows. Each takes its own list of
 * passes. */
cudaError_t launch_system_pass(const struct launch *launch, const struct pass_order *order);
cudaError_t launch_precond_pass(const struct launch *launch, const struct pass_order *order);
/* One block: the reductions of the pass that `launch` has just run. */
cudaError_t launch_finish_pass(const struct launch *launch, int sums, int count,
                               double *reductions);

/* One block: moves the scalars from `before` to `after`, through the pending rule if any. */
cudaError_t launch_settle(const struct launch *launch);

cudaError_t launch_measure(const struct launch *launch, struct vector r, struct diagonal w);
cudaError_t launch_update_residual(const struct launch *launch, struct vector r, struct vector q,
                                   struct diagonal w, struct diagonal m);
cudaError_t launch_dot(const struct launch *launch, struct vector r, struct vector z,
                       struct diagonal m);
cudaError_t launch_advance(const struct launch *launch, struct vector x, struct vector p,
                           struct vector z, struct diagonal m);

cudaError_t launch_recur(const struct launch *launch, const struct recurrence *step);
cudaError_t launch_store_direction(const struct launch *launch, struct vector p, struct vector q,
                                   struct vector stored_p, struct vector stored_q);
cudaError_t launch_offd(const struct launch *launch, const struct offd_step *step);
cudaError_t launch_sweep(const struct launch *launch, const struct sweep *sweep);

cudaError_t launch_true_residual(const struct launch *launch, const struct device_matrix *a,
                                 struct vector x, struct vector b, struct vector r,
                                 struct diagonal w);
/* These take slices only. For the first two, `a` may be NULL. */
cudaError_t launch_smooth(const struct launch *launch, const struct device_matrix *a,
                          struct vector x, struct vector b, struct diagonal m, double step,
                          struct vector next);
cudaError_t launch_relax(const struct launch *launch, const struct device_matrix *a,
                         const struct relaxation *step);
cudaError_t launch_multiply_add(const struct launch *launch, const struct device_matrix *a,
                                struct vector x, double sign, struct vector base, struct vector y);
cudaError_t launch_multiply_dot(const struct launch *launch, const struct device_matrix *a,
                                struct vector p, struct vector q);

#ifdef __cplusplus
}
#endif
#endif
