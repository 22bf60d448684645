/* What the files of the CUDA module share. All work goes on one non-blocking stream. */
#ifndef BACKEND_CUDA_GPU_H
#define BACKEND_CUDA_GPU_H

#include "backend/backend.h"
#include "launch.h"

#include <cusparse.h>

/* The scalars alternate between two slots, as the partial sums do between two buffers, so that no
 * kernel overwrites what it reads. */
struct ledger {
    struct scalars slots[2];
    struct log_entry log[MAX_BATCH];
};

/* Where the enqueued work will have left things. */
struct cursor {
    int slot, buffer;
    int pending_blocks;
    enum rule pending_rule;
};

struct gpu {
    struct backend base;
    struct backend_options options;
    int max_blocks;
    int callers_device; /* to go back to in leave() */
    cudaStream_t stream;
    cusparseHandle_t sparse;    /* created when first needed */
    struct ledger *ledger;      /* device */
    struct ledger *ledger_copy; /* pinned */
    double *partials;           /* device, [2][MAX_SUMS][MAX_BLOCKS] */
    struct cursor cursor;
};

struct gpu_matrix {
    struct matrix base;
    struct device_matrix device;
    int64_t index_count, value_count; /* of the slice form */
    /* cuSPARSE ties a buffer to a descriptor, so each matrix keeps its own for life. */
    cusparseSpMatDescr_t descriptor;
    cusparseDnVecDescr_t in, out;
    void *buffer;
};

static inline struct gpu *gpu_of(struct backend *on)
{
    return (struct gpu *)on;
}

static inline bool healthy(const struct gpu *gpu)
{
    return gpu->base.failure->code == SPD_OK;
}

/* Each is true when the call succeeded, and otherwise records it under the call's name. */
bool check_cuda(struct failure *failure, cudaError_t code, const char *call);
bool check_sparse(struct failure *failure, cusparseStatus_t code, const char *call);
#define CUDA(gpu, call) check_cuda((gpu)->base.failure, call, #call)
#define SPARSE(gpu, call) check_sparse((gpu)->base.failure, call, #call)

/* device.c */
bool gpu_describe(int device, spd_gpu_info *info, struct failure *failure);

/* memory.c. The copies wait until they are done. */
void *device_allocate(struct gpu *gpu, int64_t count, size_t size);
void device_free(struct gpu *gpu, void *block);
bool copy_to_device(struct gpu *gpu, void *to, const void *from, size_t bytes);
bool copy_to_host(struct gpu *gpu, void *to, const void *from, size_t bytes);
void *device_clone(struct gpu *gpu, const void *host, int64_t count, size_t size);
void gpu_install_vectors(struct backend *on);

/* ledger.c */
struct launch plain_launch(const struct gpu *gpu, int64_t rows);
/* The launch of a kernel that opens the frame, and leaves sums for `rule` unless RULE_NONE. */
struct launch framed_launch(struct gpu *gpu, int64_t rows, enum rule rule);
/* Brings the cursor to {0}, where every batch starts. */
void rewind_cursor(struct gpu *gpu);
void gpu_install_ledger(struct backend *on);

/* sparse.c: the CSR form and its cuSPARSE product. */
bool sparse_create(struct gpu *gpu, const struct csr *a, struct gpu_matrix *m);
bool sparse_export(struct gpu *gpu, const struct gpu_matrix *m, struct csr *out);
void sparse_destroy(struct gpu *gpu, struct gpu_matrix *m);
void sparse_multiply(struct gpu *gpu, const struct gpu_matrix *m, struct vector x, struct vector y);

void gpu_install_matrices(struct backend *on);
void gpu_install_batches(struct backend *on);
void gpu_install_steps(struct backend *on);

#endif
