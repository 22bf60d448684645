// cusparseSpMV.
#include "sparse.h"

#include <cstring>

using namespace cudasim;

namespace
{

size_t buffer_size(const Csr &a)
{
    return 64 + static_cast<size_t>(a.entries) / 16;
}

cusparseSpMatDescr &checked(cusparseHandle_t handle, cusparseOperation_t operation,
                            cusparseConstSpMatDescr_t matrix, cusparseConstDnVecDescr_t x,
                            cusparseConstDnVecDescr_t y, cudaDataType type,
                            cusparseSpMVAlg_t algorithm)
{
    sparse_handles.get(handle);
    cusparseSpMatDescr &a = sparse_matrices.get(matrix);
    REQUIRE(operation == CUSPARSE_OPERATION_NON_TRANSPOSE && algorithm == CUSPARSE_SPMV_CSR_ALG2,
            "only the plain product with CSR_ALG2 repeats bit for bit");
    REQUIRE(!a.has_attributes, "a descriptor with a fill mode is not for cusparseSpMV");
    REQUIRE(type == CUDA_R_64F, "the compute type must be that of the values");
    REQUIRE(dense_vectors.get(x).size == a.csr.cols && dense_vectors.get(y).size == a.csr.rows,
            "the lengths of the vectors must be the matrix's dimensions");
    require_vectors(*x, *y);
    return a;
}

// Nothing promises that beta = 0 clears a NaN in y, so here it does not.
void multiply(const Csr &a, double alpha, const double *x, double beta, double *y)
{
    for (int64_t i = 0; i < a.rows; i++) {
        uint64_t bits = 0;
        std::memcpy(&bits, &y[i], sizeof bits);
        REQUIRE(bits != UINT64_MAX, "the vector y of cusparseSpMV is uninitialised");
        double sum = 0;
        for (int64_t k = a.offset(i + 1); k-- > a.offset(i);) // not the reference's order
            sum += a.values[k] * x[a.column(k)];
        y[i] = alpha * sum + beta * y[i];
    }
}

} // namespace

cusparseStatus_t cusparseSpMV_bufferSize(cusparseHandle_t handle, cusparseOperation_t opA,
                                         const void * /*alpha*/, cusparseConstSpMatDescr_t matA,
                                         cusparseConstDnVecDescr_t vecX, const void * /*beta*/,
                                         cusparseDnVecDescr_t vecY, cudaDataType computeType,
                                         cusparseSpMVAlg_t alg, size_t *bufferSize)
{
    Call call(__func__, InCapture::illegal);
    cusparseSpMatDescr &a = checked(handle, opA, matA, vecX, vecY, computeType, alg);
    a.sized = !call.fails();
    if (a.sized)
        *bufferSize = buffer_size(a.csr);
    return sparse_result(call);
}

cusparseStatus_t cusparseSpMV_preprocess(cusparseHandle_t handle, cusparseOperation_t opA,
                                         const void * /*alpha*/, cusparseConstSpMatDescr_t matA,
                                         cusparseConstDnVecDescr_t vecX, const void * /*beta*/,
                                         cusparseDnVecDescr_t vecY, cudaDataType computeType,
                                         cusparseSpMVAlg_t alg, void *externalBuffer)
{
    Call call(__func__, InCapture::illegal);
    cusparseSpMatDescr &a = checked(handle, opA, matA, vecX, vecY, computeType, alg);
    REQUIRE(a.sized, "cusparseSpMV_preprocess comes before cusparseSpMV_bufferSize");
    if (call.fails())
        return sparse_result(call);
    a.product = std::make_shared<Binding>(Binding{externalBuffer, buffer_size(a.csr), 0});
    enqueue(handle->stream, __func__,
            [binding = a.product, csr = a.csr] { binding->prepare(csr); });
    return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSpMV(cusparseHandle_t handle, cusparseOperation_t opA, const void *alpha,
                              cusparseConstSpMatDescr_t matA, cusparseConstDnVecDescr_t vecX,
                              const void *beta, cusparseDnVecDescr_t vecY, cudaDataType computeType,
                              cusparseSpMVAlg_t alg, void *externalBuffer)
{
    Call call(__func__, InCapture::allowed);
    const cusparseSpMatDescr &a = checked(handle, opA, matA, vecX, vecY, computeType, alg);
    REQUIRE(a.product && a.product->buffer == externalBuffer,
            "cusparseSpMV needs the buffer that was prepared for this descriptor");
    if (call.fails())
        return sparse_result(call);
    enqueue(handle->stream, __func__,
            [binding = a.product, csr = a.csr, x = *vecX, y = *vecY, scale = host_scalar(alpha),
             keep = host_scalar(beta)] {
                binding->require_intact(csr);
                require_vectors(x, y);
                multiply(csr, scale, x.values, keep, y.values);
                counters.library_steps++;
            });
    return CUSPARSE_STATUS_SUCCESS;
}
