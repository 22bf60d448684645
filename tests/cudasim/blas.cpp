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
