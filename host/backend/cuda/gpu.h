/* What the files of the CUDA module share. All work of a call goes on one stream. */
#ifndef BACKEND_CUDA_GPU_H
#define BACKEND_CUDA_GPU_H

#include "backend/backend.h"
#include "launch.h"
#include "matrix/slices.h"

#include <cublas_v2.h>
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
    int callers_device;      /* to go back to in leave() */
    cudaStream_t stream;     /* the caller's, during a call that asks for it, and otherwise: */
    cudaStream_t own_stream; /* graphs are always captured here */
    cusparseHandle_t sparse; /* both are created when first needed */
    cublasHandle_t blas;
    cudaEvent_t events[2]; /* of the timer; likewise */

    /* These three are for each of MAX_COLUMNS columns. */
    struct ledger *ledgers;        /* device */
    double *partials[MAX_COLUMNS]; /* device, [2][MAX_SUMS][MAX_BLOCKS]; made on selection */
    struct cursor cursors[MAX_COLUMNS];
    int column;                 /* the selected one */
    struct ledger *ledger_copy; /* pinned */

    /* For the caller's vectors; made when first needed. */
    int32_t *old_row;
    void *staging;
};

struct gpu_matrix {
    struct matrix base;
    struct device_matrix device;
    bool shares_passes; /* our kernel multiplies several columns at once */
    int64_t index_count, value_count, band_count; /* of the slice form */
    /* cuSPARSE ties a buffer to a descriptor, so each matrix keeps its own for life. */
    cusparseSpMatDescr_t descriptor;
    cusparseDnVecDescr_t in, out;
    void *buffer;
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
bool check_sparse(struct failure *failure, cusparseStatus_t code, const char *call);
bool check_blas(struct failure *failure, cublasStatus_t code, const char *call);
#define CUDA(gpu, call) check_cuda((gpu)->base.failure, call, #call)
#define SPARSE(gpu, call) check_sparse((gpu)->base.failure, call, #call)
#define BLAS(gpu, call) check_blas((gpu)->base.failure, call, #call)

/* Calls a launcher, unless something has failed before. */
#define LAUNCH(on, call) (void)(healthy(gpu_of(on)) && CUDA(gpu_of(on), call))

#define AS_IS CUSPARSE_OPERATION_NON_TRANSPOSE

/* Static, so that they are valid whenever a library or a graph reads them. */
extern const double host_one, host_minus_one, host_zero;

/* device.c */
bool gpu_current(int *device, struct failure *failure);
bool gpu_describe(int device, spd_gpu_info *info, struct failure *failure);

/* arrays.c: the caller's own. */
bool gpu_locate(const void *array, const char *name, int *device, struct failure *failure);
bool gpu_fetch(void *host, const void *array, size_t bytes, int device, void *stream,
               struct failure *failure);
void gpu_install_arrays(struct backend *on);

/* module.c. Points our launches and the libraries at a stream, and does not wait. */
void switch_stream(struct gpu *gpu, cudaStream_t stream);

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
void conclude_pending(struct gpu *gpu);
/* Brings the cursor to {0}, where every batch starts. */
void rewind_cursor(struct gpu *gpu);
void gpu_install_ledger(struct backend *on);

/* Vectors that stand for the later ones while cuSPARSE prepares a matrix. */
struct stand_ins {
    double *x, *y;
};

/* sparse.c: the CSR form and its cuSPARSE product. Free the stand-ins after a failure too. */
bool sparse_describe(struct gpu *gpu, const struct csr *a, struct gpu_matrix *m,
                     struct stand_ins *vectors);
void free_stand_ins(struct gpu *gpu, struct stand_ins *vectors);
bool sparse_bind(struct gpu *gpu, const struct gpu_matrix *m, struct vector x, struct vector y);
bool sparse_create(struct gpu *gpu, const struct csr *a, struct gpu_matrix *m);
bool sparse_export(struct gpu *gpu, const struct gpu_matrix *m, struct csr *out);
void sparse_destroy(struct gpu *gpu, struct gpu_matrix *m);
/* y = sign A x, or with `add`, y += sign A x. */
void sparse_multiply(struct gpu *gpu, const struct gpu_matrix *m, struct vector x, double sign,
                     bool add, struct vector y);

/* matrix.c. After a failure, some of the arrays are NULL. */
struct slice_arrays upload_slices(struct gpu *gpu, const struct slices *host);
void free_slices(struct gpu *gpu, struct slice_arrays *arrays);
void gpu_install_matrices(struct backend *on);

/* dense.c */
bool ensure_blas(struct gpu *gpu);

/* textbook.c */
bool textbook_cg(struct backend *on, const struct matrix *a, struct diagonal m, struct vector b,
                 struct vector x, int64_t *iterations, double *seconds);

void gpu_install_timer(struct backend *on);
void gpu_install_border(struct backend *on);
void gpu_install_triangles(struct backend *on);
void gpu_install_dense(struct backend *on);
void gpu_install_batches(struct backend *on);
void gpu_install_steps(struct backend *on);

#endif
