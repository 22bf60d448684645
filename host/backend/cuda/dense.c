/* Gram-Schmidt against stored directions, by cuBLAS. */
#include "backend/cuda/gpu.h"

bool ensure_blas(struct gpu *gpu)
{
    if (gpu->blas)
        return true;
    cublasHandle_t handle = NULL;
    if (!BLAS(gpu, cublasCreate(&handle)))
        return false;
    if (BLAS(gpu, cublasSetStream(handle, gpu->stream)))
        gpu->blas = handle;
    else
        BLAS(gpu, cublasDestroy(handle));
    return gpu->blas != NULL;
}

/* The sizes change from one iteration to the next, so these calls are never captured. */
static void dot_columns(struct backend *on, const struct directions *stored, int64_t count,
                        struct vector p)
{
    struct gpu *gpu = gpu_of(on);
    if (p.size > 0 && healthy(gpu) && ensure_blas(gpu))
        BLAS(gpu,
             cublasDgemv_64(gpu->blas, CUBLAS_OP_T, stored->rows, count, &host_one, stored->q.data,
                            stored->stride, p.data, 1, &host_zero, stored->coefficients.data, 1));
}

static void subtract_columns(struct backend *on, const struct directions *stored, int64_t count,
                             struct vector p)
{
    struct gpu *gpu = gpu_of(on);
    if (p.size > 0 && healthy(gpu) && ensure_blas(gpu))
        BLAS(gpu, cublasDgemv_64(gpu->blas, CUBLAS_OP_N, stored->rows, count, &host_minus_one,
                                 stored->p.data, stored->stride, stored->coefficients.data, 1,
                                 &host_one, p.data, 1));
}

void gpu_install_dense(struct backend *on)
{
    on->dot_columns = dot_columns;
    on->subtract_columns = subtract_columns;
}
