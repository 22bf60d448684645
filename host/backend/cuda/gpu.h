/* What the files of the CUDA module share. All work of a call goes on one stream. */
#ifndef BACKEND_CUDA_GPU_H
#define BACKEND_CUDA_GPU_H

#include "backend/backend.h"
#include "backend/cuda/libraries.h"
#include "launch.h"

/* The scalars alternate between two slots, as the partial sums do between two buffers, so that no
 * kernel overwrites what it reads. */
struct device_scalars {
    struct scalars slots[2];
    struct log_entry log[MAX_BATCH];
};

/* Where the enqueued work will have left things. */
struct cursor {
    int slot, buffer;
    int pending_blocks;
    enum rule pending_rule;
};

/* A stay on a device, and the context that the thread had before it. */
struct visit {
    struct driver_calls driver;
    CUcontext before; /* NULL if it had none */
    bool has_begun;
};

struct gpu {
    struct backend base;
    struct backend_options options;
    int max_blocks;
    struct visit visit;
    cudaStream_t stream;     /* the caller's, during a call that asks for it, and otherwise: */
    cudaStream_t own_stream; /* graphs are always captured here */
    cusparseHandle_t sparse; /* both are created when first needed */
    cublasHandle_t blas;
    struct sparse_calls sparse_calls; /* loaded with the handle */
    struct blas_calls blas_calls;
    cudaEvent_t events[2]; /* of the timer; likewise */

    /* These three are for each of MAX_COLUMNS columns. */
    struct device_scalars *scalars; /* device */
    double *partials[MAX_COLUMNS];  /* device, [2][MAX_SUMS][MAX_BLOCKS]; made on selection */
    struct cursor cursors[MAX_COLUMNS];
    int column;                          /* the selected one */
    struct device_scalars *scalars_copy; /* pinned */

    /* For the caller's vectors; made when first needed. */
    int32_t *old_row;
    void *staging;

    double *pass_partials; /* device, [MOST_REDUCTIONS][MAX_BLOCKS]; likewise */
};

static inline struct gpu *gpu_of(struct backend *on)
{
    return (struct gpu *)on;
}

static inline struct cursor *cursor_of(struct gpu *gpu)
{
    return &gpu->cursors[gpu->column];
}

static inline bool healthy(const struct gpu *gpu)
{
    return gpu->base.failure->code == SPD_OK;
}

/* Each is true when the call succeeded, and otherwise records it under the call's name. */
bool check_cuda(struct failure *failure, cudaError_t code, const char *call);
bool check_sparse(const struct gpu *gpu, cusparseStatus_t code, const char *call);
bool check_blas(const struct gpu *gpu, cublasStatus_t code, const char *call);
#define CUDA(gpu, call) check_cuda((gpu)->base.failure, call, #call)
#define SPARSE(gpu, call) check_sparse(gpu, (gpu)->sparse_calls.call, #call)
#define BLAS(gpu, call) check_blas(gpu, (gpu)->blas_calls.call, #call)

/* Calls a launcher, unless something has failed before. */
#define LAUNCH(on, call) (void)(healthy(gpu_of(on)) && CUDA(gpu_of(on), call))

#define AS_IS CUSPARSE_OPERATION_NON_TRANSPOSE

/* Static, so that they are valid whenever a library or a graph reads them. */
extern const double host_one, host_minus_one, host_zero;

/* device.c: the machine's GPUs, and the caller's arrays on them. */
bool gpu_current(int *device, struct failure *failure);
/* A visit starts zeroed, and is ended after a failure too. */
bool begin_visit(struct visit *visit, int device, struct failure *failure);
bool end_visit(struct visit *visit, struct failure *failure);
bool gpu_describe(int device, spd_gpu_info *info, struct failure *failure);
bool gpu_locate(const void *array, const char *name, int *device, struct failure *failure);
bool gpu_fetch(void *host, const void *array, size_t bytes, int device, void *stream,
               struct failure *failure);

/* memory.c. The copies wait until they are done. */
void *device_allocate(struct gpu *gpu, int64_t count, size_t size);
void device_free(struct gpu *gpu, void *block);
bool copy_to_device(struct gpu *gpu, void *to, const void *from, size_t bytes);
bool copy_to_host(struct gpu *gpu, void *to, const void *from, size_t bytes);
void *device_clone(struct gpu *gpu, const void *host, int64_t count, size_t size);

/* device_scalars.c */
struct launch plain_launch(const struct gpu *gpu, int64_t rows);
/* The launch of a kernel that opens the frame, and leaves sums for `rule` unless RULE_NONE. */
struct launch framed_launch(struct gpu *gpu, int64_t rows, enum rule rule);
void conclude_pending(struct gpu *gpu);
/* Brings the cursor to {0}, where every batch starts. */
void rewind_cursor(struct gpu *gpu);
void gpu_select(struct backend *on, int column);
void gpu_write_scalars(struct backend *on, const struct scalars *scalars);
bool gpu_read_record(struct backend *on, struct record *record);

/* batch.c. The first points our launches and the libraries at a stream, and does not wait. */
void switch_stream(struct gpu *gpu, cudaStream_t stream);
void gpu_run_batch(struct backend *on, struct batch *batch);
void gpu_forget_batch(struct backend *on, struct batch *batch);

/* vectors.c, steps.c and passes.c */
extern const struct memory_ops gpu_memory;
extern const struct step_ops gpu_steps;
extern const struct pass_ops gpu_passes;
bool ensure_blas(struct gpu *gpu);

#endif
