// cuBLAS.
#include "sim.h"

#include <cublas_v2.h>

using namespace cudasim;

struct cublasContext {
    cudaStream_t stream = nullptr;
};

namespace
{

auto &handles = *new Registry<cublasContext>("cuBLAS handle");

cublasStatus_t result_of(const Call &call)
{
    return call.fails() ? CUBLAS_STATUS_EXECUTION_FAILED : CUBLAS_STATUS_SUCCESS;
}

// Runs `row` for each index, on the handle's stream. Like gemv, it may not be captured.
template <class Row>
cublasStatus_t for_rows(const char *name, cublasHandle_t handle, int64_t n, bool plain,
                        const std::vector<const double *> &vectors, Row row)
{
    Call call(name, InCapture::illegal);
    REQUIRE(n > 0 && plain, "%s has bad sizes", name);
    if (call.fails())
        return result_of(call);
    enqueue(handles.get(handle).stream, name, [=] {
        for (const double *vector : vectors)
            require_device_memory(vector, n * sizeof *vector, 8, name);
        for (int64_t i = 0; i < n; i++)
            row(i);
        counters.library_steps++;
    });
    return CUBLAS_STATUS_SUCCESS;
}

} // namespace

cublasStatus_t cublasCreate(cublasHandle_t *handle)
{
    Call call(__func__, InCapture::illegal);
    if (!call.fails())
        *handle = handles.add(new cublasContext);
    return result_of(call);
}

cublasStatus_t cublasDestroy(cublasHandle_t handle)
{
    Call call(__func__, InCapture::illegal);
    handles.remove(handle);
    return result_of(call);
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t streamId)
{
    Call call(__func__, InCapture::allowed);
    if (!call.fails())
        handles.get(handle).stream = streamId;
    return result_of(call);
}

const char *cublasGetStatusString(cublasStatus_t /*status*/)
{
    return "an error of the test double";
}

// Without a workspace of its own, a captured call may add allocation nodes, so none is allowed.
cublasStatus_t cublasDgemv_64(cublasHandle_t handle, cublasOperation_t trans, int64_t m, int64_t n,
                              const double *alpha, const double *A, int64_t lda, const double *x,
                              int64_t incx, const double *beta, double *y, int64_t incy)
{
    Call call(__func__, InCapture::illegal);
    REQUIRE(m > 0 && n > 0 && lda >= m && incx == 1 && incy == 1, "cublasDgemv has bad sizes");
    if (call.fails())
        return result_of(call);
    bool transposed = trans != CUBLAS_OP_N;
    int64_t inputs = transposed ? m : n;
    int64_t outputs = transposed ? n : m;
    enqueue(handles.get(handle).stream, __func__,
            [=, scale = host_scalar(alpha), keep = host_scalar(beta)] {
                require_device_memory(A, ((n - 1) * lda + m) * sizeof *A, 8, "the matrix of gemv");
                require_device_memory(x, inputs * sizeof *x, 8, "the vector x of gemv");
                require_device_memory(y, outputs * sizeof *y, 8, "the vector y of gemv");
                for (int64_t i = 0; i < outputs; i++)
                    y[i] = keep == 0 ? 0 : keep * y[i];
                for (int64_t j = 0; j < n; j++)
                    for (int64_t i = 0; i < m; i++)
                        y[transposed ? j : i] += scale * A[j * lda + i] * x[transposed ? i : j];
                counters.library_steps++;
            });
    return CUBLAS_STATUS_SUCCESS;
}

// In host pointer mode it waits for its result.
cublasStatus_t cublasDdot_64(cublasHandle_t handle, int64_t n, const double *x, int64_t incx,
                             const double *y, int64_t incy, double *result)
{
    REQUIRE(!in_arena(result), "the result is on the device, but the pointer mode is host");
    *result = 0;
    cublasStatus_t status = for_rows(__func__, handle, n, incx == 1 && incy == 1, {x, y},
                                     [=](int64_t i) { *result += x[i] * y[i]; });
    return cudaStreamSynchronize(handles.get(handle).stream) == cudaSuccess
               ? status
               : CUBLAS_STATUS_EXECUTION_FAILED;
}

cublasStatus_t cublasIdamax_64(cublasHandle_t handle, int64_t n, const double *x, int64_t incx,
                               int64_t *result)
{
    REQUIRE(!in_arena(result), "the result is on the device, but the pointer mode is host");
    *result = 1;
    cublasStatus_t status = for_rows(__func__, handle, n, incx == 1, {x}, [=](int64_t i) {
        if (__builtin_fabs(x[i]) > __builtin_fabs(x[*result - 1]))
            *result = i + 1;
    });
    return cudaStreamSynchronize(handles.get(handle).stream) == cudaSuccess
               ? status
               : CUBLAS_STATUS_EXECUTION_FAILED;
}

cublasStatus_t cublasDaxpy_64(cublasHandle_t handle, int64_t n, const double *alpha,
                              const double *x, int64_t incx, double *y, int64_t incy)
{
    return for_rows(__func__, handle, n, incx == 1 && incy == 1, {x, y},
                    [=, factor = host_scalar(alpha)](int64_t i) { y[i] += factor * x[i]; });
}

cublasStatus_t cublasDscal_64(cublasHandle_t handle, int64_t n, const double *alpha, double *x,
                              int64_t incx)
{
    return for_rows(__func__, handle, n, incx == 1, {x},
                    [=, factor = host_scalar(alpha)](int64_t i) { x[i] *= factor; });
}

// For a single column.
cublasStatus_t cublasDdgmm_64(cublasHandle_t handle, cublasSideMode_t mode, int64_t m, int64_t n,
                              const double *A, int64_t lda, const double *x, int64_t incx,
                              double *C, int64_t ldc)
{
    bool plain = mode == CUBLAS_SIDE_LEFT && n == 1 && lda >= m && ldc >= m && incx == 1;
    return for_rows(__func__, handle, m, plain, {A, x, C}, [=](int64_t i) { C[i] = x[i] * A[i]; });
}
