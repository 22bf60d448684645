/* The dense work outside the fused steps, by cuBLAS. */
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

static void add_multiple(struct backend *on, struct vector y, double a, struct vector x)
{
    struct gpu *gpu = gpu_of(on);
    if (healthy(gpu) && ensure_blas(gpu))
        BLAS(gpu, cublasDaxpy_64(gpu->blas, y.size, &a, x.data, 1, y.data, 1));
}

static double inner(struct backend *on, struct vector x, struct vector y)
{
    struct gpu *gpu = gpu_of(on);
    double sum = NAN;
    bool ok = healthy(gpu) && ensure_blas(gpu) &&
              BLAS(gpu, cublasDdot_64(gpu->blas, x.size, x.data, 1, y.data, 1, &sum));
    return ok ? sum : NAN;
}

/* cuBLAS does not say what its search makes of a NaN, so a sum looks for one first. */
static double largest(struct backend *on, struct vector x)
{
    struct gpu *gpu = gpu_of(on);
    int64_t from_one = 0;
    double value = NAN;
    bool ok = !isnan(inner(on, x, x)) &&
              BLAS(gpu, cublasIdamax_64(gpu->blas, x.size, x.data, 1, &from_one)) &&
              copy_to_host(gpu, &value, x.data + from_one - 1, sizeof value);
    return ok ? fabs(value) : NAN;
}

void gpu_install_dense(struct backend *on)
{
    on->dot_columns = dot_columns;
    on->subtract_columns = subtract_columns;
    on->add_multiple = add_multiple;
    on->inner = inner;
    on->largest = largest;
}
