/* Hands each vector step to its kernel, or to cuBLAS. */
#include "backend/cuda/gpu.h"

const double host_one = 1;
const double host_minus_one = -1;
const double host_zero = 0;

static void combine(struct backend *on, struct vector y, double a, struct vector x, double b)
{
    struct launch launch = plain_launch(gpu_of(on), y.size);
    LAUNCH(on, launch_combine(&launch, y, a, x, b));
}

static void measure(struct backend *on, struct vector r, struct diagonal w)
{
    struct launch launch = framed_launch(gpu_of(on), r.size, RULE_NORMS);
    LAUNCH(on, launch_measure(&launch, r, w));
}

static void update_residual(struct backend *on, struct vector r, struct vector q, struct diagonal w,
                            const struct diagonal *m)
{
    struct launch launch =
        framed_launch(gpu_of(on), r.size, m ? RULE_RESIDUAL_DIRECTION : RULE_RESIDUAL);
    LAUNCH(on, launch_update_residual(&launch, r, q, w, m ? *m : uniform_diagonal(0)));
}

static void dot(struct backend *on, struct vector r, struct vector z, struct diagonal m,
                enum rule rule)
{
    struct launch launch = framed_launch(gpu_of(on), r.size, rule);
    LAUNCH(on, launch_dot(&launch, r, z, m));
}

static void advance(struct backend *on, struct vector x, struct vector p, struct vector z,
                    struct diagonal m)
{
    struct launch launch = framed_launch(gpu_of(on), x.size, RULE_NONE);
    LAUNCH(on, launch_advance(&launch, x, p, z, m));
}

static void recur(struct backend *on, const struct recurrence *step)
{
    struct launch launch = framed_launch(gpu_of(on), step->x.size, rule_of(step));
    LAUNCH(on, launch_recur(&launch, step));
}

static void scale(struct backend *on, struct vector y, double a, struct diagonal m, struct vector x)
{
    struct launch launch = framed_launch(gpu_of(on), y.size, RULE_NONE);
    LAUNCH(on, launch_smooth(&launch, NULL, x, x, m, a, y));
}

static void relax(struct backend *on, const struct relaxation *step)
{
    struct launch launch = framed_launch(gpu_of(on), step->x.size, RULE_RELAXATION);
    LAUNCH(on, launch_relax(&launch, NULL, step));
}

static void store_direction(struct backend *on, const struct directions *stored, int64_t j,
                            struct vector p, struct vector q)
{
    struct launch launch = framed_launch(gpu_of(on), p.size, RULE_NONE);
    LAUNCH(on, launch_store_direction(&launch, p, q, column_of(stored, stored->p, j),
                                      column_of(stored, stored->q, j)));
}

/* The wait also frees the buffers of the last exchange for this one, so a failure does not skip it.
 */
static void pack(struct backend *on, struct vector x, const int32_t *rows, struct vector packed,
                 double *staged)
{
    struct gpu *gpu = gpu_of(on);
    struct launch launch = plain_launch(gpu, packed.size);
    LAUNCH(on, launch_load(&launch, packed, (struct array){x.data}, rows));
    if (staged && packed.size > 0 && healthy(gpu))
        CUDA(gpu, cudaMemcpyAsync(staged, packed.data, (size_t)packed.size * sizeof *staged,
                                  cudaMemcpyDeviceToHost, gpu->stream));
    CUDA(gpu, cudaStreamSynchronize(gpu->stream));
}

static void offd(struct backend *on, const struct offd_step *step, const double *staged)
{
    struct gpu *gpu = gpu_of(on);
    struct vector ghosts = step->a.ghosts;
    if (staged && healthy(gpu))
        CUDA(gpu, cudaMemcpyAsync(ghosts.data, staged, (size_t)ghosts.size * sizeof *staged,
                                  cudaMemcpyHostToDevice, gpu->stream));
    struct launch launch =
        framed_launch(gpu, step->a.count, step->p ? RULE_STEP_LENGTH : RULE_NONE);
    LAUNCH(on, launch_offd(&launch, step));
}

bool ensure_blas(struct gpu *gpu)
{
    if (gpu->blas)
        return true;
    cublasHandle_t handle = NULL;
    if (!load_blas_calls(&gpu->blas_calls, gpu->base.failure) || !BLAS(gpu, cublasCreate(&handle)))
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

static void divide(struct backend *on, struct vector y, struct vector x, double least)
{
    struct launch launch = plain_launch(gpu_of(on), y.size);
    LAUNCH(on, launch_divide(&launch, y, x, least));
}

const struct step_ops gpu_steps = {combine,
                                   scale,
                                   measure,
                                   dot,
                                   update_residual,
                                   advance,
                                   recur,
                                   relax,
                                   store_direction,
                                   dot_columns,
                                   subtract_columns,
                                   add_multiple,
                                   inner,
                                   largest,
                                   divide,
                                   pack,
                                   offd};
