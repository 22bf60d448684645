/* The calls into cuSPARSE, cuBLAS and the driver. The first two take a large part of a second to
 * load, and most solves need neither, so the module is not linked to them. */
#ifndef BACKEND_CUDA_LIBRARIES_H
#define BACKEND_CUDA_LIBRARIES_H

#include "base/failure.h"

#include <cublas_v2.h>
#include <cuda.h>
#include <cusparse.h>

/* clang-format off */
#define EACH_SPARSE_CALL(X) \
    X(cusparseCreate) X(cusparseDestroy) X(cusparseSetStream) X(cusparseGetErrorString) \
    X(cusparseCreateCsr) X(cusparseDestroySpMat) X(cusparseSpMatSetAttribute) \
    X(cusparseCreateDnVec) X(cusparseDestroyDnVec) X(cusparseDnVecSetValues) X(cusparseSpMV) \
    X(cusparseSpMV_bufferSize) X(cusparseSpMV_preprocess) X(cusparseSpSV_createDescr) \
    X(cusparseSpSV_destroyDescr) X(cusparseSpSV_bufferSize) X(cusparseSpSV_analysis) \
    X(cusparseSpSV_solve)
#define EACH_BLAS_CALL(X) \
    X(cublasCreate) X(cublasDestroy) X(cublasSetStream) X(cublasGetStatusString) \
    X(cublasDaxpy_64) X(cublasDdgmm_64) X(cublasDdot_64) X(cublasDgemv_64) X(cublasDscal_64) \
    X(cublasIdamax_64)
#define EACH_DRIVER_CALL(X) \
    X(cuCtxGetCurrent) X(cuCtxSetCurrent)
/* clang-format on */

/* Each field has the name of its function, so that a call reads as it does in NVIDIA's manual. */
#define POINTER_TO(name) __typeof__(name) *(name);

struct sparse_calls {
    EACH_SPARSE_CALL(POINTER_TO)
};

struct blas_calls {
    EACH_BLAS_CALL(POINTER_TO)
};

struct driver_calls {
    EACH_DRIVER_CALL(POINTER_TO)
};

/* A library is loaded once, and stays for the process. */
bool load_sparse_calls(struct sparse_calls *calls, struct failure *failure);
bool load_blas_calls(struct blas_calls *calls, struct failure *failure);
bool load_driver_calls(struct driver_calls *calls, struct failure *failure);

#endif
