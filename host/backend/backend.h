/* A back end: three tables, for its memory, its control and its vector steps. The code above calls
 * them through steps.h and control.h, which add several columns and several ranks.
 *
 * Steps only enqueue work and return nothing. A failure is kept in `failure`, turns the steps that
 * follow into no-ops, and comes out of the next call that returns bool. A step that forms sums ends
 * in a rule of scalars.h, and does nothing once the stop flag is set. */
#ifndef BACKEND_BACKEND_H
#define BACKEND_BACKEND_H

#include "passes/passes.h"
#include "portable/offd_step.h"
#include "portable/scalars.h"
#include "ranks/ranks.h"

struct backend;

struct memory_ops {
    /* The entries of a new vector are undefined. A zeroed vector may be destroyed too. */
    bool (*create)(struct backend *on, int64_t size, struct vector *v);
    void (*destroy)(struct backend *on, struct vector v);

    /* With `reorder`, the array is in the caller's order: see `old_row`. An array on the device is
     * read only when the stream gets there, but is complete when unload returns. */
    bool (*load)(struct backend *on, struct vector v, struct array from, bool reorder);
    bool (*unload)(struct backend *on, struct vector v, struct array to, bool reorder);

    /* A read-only copy of a host array, in the back end's memory. */
    void *(*clone)(struct backend *on, const void *host, int64_t count, size_t size);
    void (*discard)(struct backend *on, void *array);

    /* Page-locked host memory. Only a GPU has these two. */
    double *(*pin)(struct backend *on, int64_t count);
    void (*unpin)(struct backend *on, double *block);
};

/* A run of steps that is repeated. `enqueue` must issue the same steps on the same vectors every
 * time, since the back end may record them once and replay the recording. */
struct batch {
    void (*enqueue)(void *context);
    void *context;
    void *recording; /* the back end's; starts as NULL */
    bool varies;     /* the steps differ from run to run, or call out, so nothing is recorded */
    bool waits;      /* a step waits for the device, so nothing is recorded either */
};

struct control_ops {
    /* Every use lies between enter and leave, which make the back end's GPU current for the thread
     * and then restore the caller's. Opening enters, and destroy leaves. */
    bool (*enter)(struct backend *on);
    void (*leave)(struct backend *on);
    void (*destroy)(struct backend *on);
    /* Until `leave`, the steps go on the caller's stream. */
    void (*use_stream)(struct backend *on, void *stream);

    /* control.h describes these five. */
    void (*select)(struct backend *on, int column);
    bool (*stopped)(const struct backend *on);
    void (*write_scalars)(struct backend *on, const struct scalars *scalars);
    bool (*read_record)(struct backend *on, struct record *record);
    void (*run_batch)(struct backend *on, struct batch *batch);
    void (*forget_batch)(struct backend *on, struct batch *batch);

    /* For measurements. Stopping waits for all work. */
    void (*start_timer)(struct backend *on);
    bool (*stop_timer)(struct backend *on, double *seconds);
};

/* One column on one rank. steps.h gives the formulas. */
struct step_ops {
    void (*combine)(struct backend *on, struct vector y, double a, struct vector x, double b);
    void (*scale)(struct backend *on, struct vector y, double a, struct diagonal m,
                  struct vector x);
    void (*measure)(struct backend *on, struct vector r, struct diagonal w);
    void (*dot)(struct backend *on, struct vector r, struct vector z, struct diagonal m,
                enum rule rule);
    void (*update_residual)(struct backend *on, struct vector r, struct vector q, struct diagonal w,
                            const struct diagonal *m);
    void (*advance)(struct backend *on, struct vector x, struct vector p, struct vector z,
                    struct diagonal m);
    void (*recur)(struct backend *on, const struct recurrence *step);
    void (*relax)(struct backend *on, const struct relaxation *step);
    void (*store_direction)(struct backend *on, const struct directions *stored, int64_t j,
                            struct vector p, struct vector q);
    /* For the first `count` columns: the coefficients c = Qᵀ p, and p -= P c. */
    void (*dot_columns)(struct backend *on, const struct directions *stored, int64_t count,
                        struct vector p);
    void (*subtract_columns)(struct backend *on, const struct directions *stored, int64_t count,
                             struct vector p);
    void (*add_multiple)(struct backend *on, struct vector y, double a, struct vector x);
    double (*inner)(struct backend *on, struct vector x, struct vector y);
    double (*largest)(struct backend *on, struct vector x);
    void (*divide)(struct backend *on, struct vector y, struct vector x, double least);

    /* packed_k = x at rows_k, with a copy in `staged` if that is given. Waits for all work. */
    void (*pack)(struct backend *on, struct vector x, const int32_t *rows, struct vector packed,
                 double *staged);
    /* First takes the ghosts from `staged`, if that is given. */
    void (*offd)(struct backend *on, const struct offd_step *step, const double *staged);

    /* Runs an advance that waits to be fused with the next product. NULL where none ever waits. */
    void (*flush)(struct backend *on);
};

/* A numeric phase on the device. Only `wait` waits, and it does so after a failure too. */
struct pass_ops {
    void *(*allocate)(struct backend *on, int64_t count, size_t size); /* for `discard` */
    void (*run)(struct backend *on, const struct pass_order *order);
    void (*send)(struct backend *on, void *to, const void *host, size_t bytes);
    void (*fetch)(struct backend *on, void *host, const void *from, size_t bytes);
    bool (*wait)(struct backend *on);
};

/* In the order of the options' choices. */
enum backend_kind { BACKEND_AUTO, BACKEND_CPU, BACKEND_CUDA, BACKEND_REFERENCE };
enum simd { SIMD_AUTO, SIMD_BASELINE, SIMD_AVX2, SIMD_AVX512 };
enum spmv { SPMV_AUTO, SPMV_FUSED, SPMV_CUSPARSE };

/* Across ranks, a back end's own scalars only collect sums, and control.c keeps the true ones. */
struct global_scalars {
    struct record record;
    enum rule pending[MAX_SUMS]; /* whose sums have not been added over the ranks yet */
    int pending_count;
    /* A rank that fails inside a batch, or between two, still takes the same steps as the others.
     * Anywhere else it may turn away, and so the ranks must meet before an exchange. */
    bool in_batch, after_batch;
};

struct backend {
    const struct memory_ops *memory;
    const struct control_ops *control;
    const struct step_ops *steps;
    enum backend_kind kind;
    const char *name;
    char device[256];
    int gpu;              /* its number, or -1 on the host */
    int64_t memory_bytes; /* of a GPU, otherwise 0 */
    bool simulated;
    const void *module_operators; /* the CUDA module's struct operator_kinds */
    void *stream;                 /* that the steps go on; NULL on the host */
    struct failure *failure;
    const struct pass_ops *passes; /* only on a GPU */

    /* For the owner to set once. */
    const int32_t *old_row; /* the caller's row of each of ours, or NULL */
    struct ranks *ranks;    /* NULL for one process on its own */
    bool cuda_aware_mpi;

    struct global_scalars global;
    struct panel *panel; /* set while several columns share the steps: see panel.h */
    int64_t bytes_moved; /* by the steps so far, if each array crosses the memory bus once a pass */
};

struct backend_options {
    int device; /* -1 for the calling thread's current one */
    enum simd simd;
    enum spmv spmv;
    bool wide_indices; /* 64-bit indices for cuSPARSE at any size, so that tests reach them */
};

/* `failure` must outlive the back end. NULL on failure. */
struct backend *reference_open(const struct backend_options *options, struct failure *failure);
struct backend *cpu_open(const struct backend_options *options, struct failure *failure);
struct backend *cuda_open(const struct backend_options *options, struct failure *failure);

/* Whether the processor has it. */
bool has_simd(enum simd level);

bool cuda_describe(int device, spd_gpu_info *info, struct failure *failure);

/* Finds the GPU that holds the caller's array, and refuses one in host memory. */
bool cuda_locate(const void *array, const char *name, int *device, struct failure *failure);

/* A new copy on the host, made after the work on `stream`, or NULL. */
void *cuda_fetch(const void *array, const char *name, int64_t count, size_t size, void *stream,
                 struct failure *failure);

static inline enum rule rule_of(const struct recurrence *step)
{
    return step->renews_u ? RULE_RESIDUAL_DIRECTION : RULE_RESIDUAL;
}

#endif
