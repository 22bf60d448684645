/* Turns the return codes of NVIDIA's libraries into failures. */
#include "backend/cuda/gpu.h"

#include <string.h>

static bool record(struct failure *failure, bool memory, const char *call, const char *cause,
                   int code)
{
    return FAIL(failure, memory ? SPD_ERROR_MEMORY : SPD_ERROR_DEVICE, "%.*s failed: %s (code %d)",
                (int)strcspn(call, "("), call, cause, code);
}

bool check_cuda(struct failure *failure, cudaError_t code, const char *call)
{
    if (code == cudaSuccess)
        return true;
    (void)cudaGetLastError(); /* or the caller's next check would find our error */
    return record(failure, code == cudaErrorMemoryAllocation, call, cudaGetErrorString(code), code);
}

bool check_sparse(const struct gpu *gpu, cusparseStatus_t code, const char *call)
{
    if (code == CUSPARSE_STATUS_SUCCESS)
        return true;
    (void)cudaGetLastError();
    return record(gpu->base.failure, code == CUSPARSE_STATUS_ALLOC_FAILED, call,
                  gpu->sparse_calls.cusparseGetErrorString(code), code);
}

bool check_blas(const struct gpu *gpu, cublasStatus_t code, const char *call)
{
    if (code == CUBLAS_STATUS_SUCCESS)
        return true;
    (void)cudaGetLastError();
    return record(gpu->base.failure, code == CUBLAS_STATUS_ALLOC_FAILED, call,
                  gpu->blas_calls.cublasGetStatusString(code), code);
}
