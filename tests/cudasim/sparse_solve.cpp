// cusparseSpSV.
#include "sparse.h"

#include <cstring>

using namespace cudasim;

namespace
{

// The analysis is numeric: it keeps the values as they were.
struct Analysis {
    Binding binding;
    std::vector<double> values;
};

} // namespace

struct cusparseSpSVDescr {
    cusparseConstSpMatDescr_t sized_for = nullptr;
    std::shared_ptr<Analysis> analysis;
};

namespace
{

auto &solvers = *new Registry<cusparseSpSVDescr>("SpSV descriptor");

size_t buffer_size(const Csr &a)
{
    return 128 + 4 * static_cast<size_t>(a.rows);
}

const cusparseSpMatDescr &checked(cusparseHandle_t handle, cusparseOperation_t operation,
                                  cusparseConstSpMatDescr_t matrix, cusparseConstDnVecDescr_t x,
                                  cusparseConstDnVecDescr_t y, cudaDataType type)
{
    sparse_handles.get(handle);
    const cusparseSpMatDescr &a = sparse_matrices.get(matrix);
    REQUIRE(operation == CUSPARSE_OPERATION_NON_TRANSPOSE && type == CUDA_R_64F,
            "the double knows the plain solve in doubles only");
    REQUIRE(a.has_attributes, "the fill mode must be set before cusparseSpSV");
    REQUIRE(a.csr.rows == a.csr.cols && dense_vectors.get(x).size == a.csr.rows &&
                dense_vectors.get(y).size == a.csr.rows,
            "cusparseSpSV needs a square matrix and vectors of its size");
    require_vectors(*x, *y);
    return a;
}

// Entries of the other triangle are ignored, and a missing diagonal gives infinity.
void substitute(const Csr &a, const double *values, bool lower, double alpha, const double *x,
                double *y)
{
    for (int64_t step = 0; step < a.rows; step++) {
        int64_t i = lower ? step : a.rows - 1 - step;
        double sum = alpha * x[i];
        double diagonal = 0;
        for (int64_t k = a.offset(i); k < a.offset(i + 1); k++) {
            int64_t j = a.column(k);
            if (j == i)
                diagonal = values[k];
            else if ((j < i) == lower)
                sum -= values[k] * y[j];
        }
        y[i] = sum / diagonal;
    }
}

} // namespace

cusparseStatus_t cusparseSpMatSetAttribute(cusparseSpMatDescr_t spMatDescr,
                                           cusparseSpMatAttribute_t attribute, void *data,
                                           size_t dataSize)
{
    Call call(__func__, InCapture::allowed);
    cusparseSpMatDescr &a = sparse_matrices.get(spMatDescr);
    REQUIRE(attribute == CUSPARSE_SPMAT_FILL_MODE && dataSize == sizeof a.fill,
            "the double knows the fill mode only, at its exact size");
    std::memcpy(&a.fill, data, dataSize);
    a.has_attributes = !call.fails();
    return sparse_result(call);
}

cusparseStatus_t cusparseSpSV_createDescr(cusparseSpSVDescr_t *descr)
{
    Call call(__func__, InCapture::allowed);
    if (!call.fails())
        *descr = solvers.add(new cusparseSpSVDescr);
    return sparse_result(call);
}

cusparseStatus_t cusparseSpSV_destroyDescr(cusparseSpSVDescr_t descr)
{
    Call call(__func__, InCapture::illegal);
    solvers.remove(descr);
    return sparse_result(call);
}

cusparseStatus_t cusparseSpSV_bufferSize(cusparseHandle_t handle, cusparseOperation_t opA,
                                         const void * /*alpha*/, cusparseConstSpMatDescr_t matA,
                                         cusparseConstDnVecDescr_t vecX, cusparseDnVecDescr_t vecY,
                                         cudaDataType computeType, cusparseSpSVAlg_t /*alg*/,
                                         cusparseSpSVDescr_t spsvDescr, size_t *bufferSize)
{
    Call call(__func__, InCapture::illegal);
    const cusparseSpMatDescr &a = checked(handle, opA, matA, vecX, vecY, computeType);
    if (call.fails())
        return sparse_result(call);
    solvers.get(spsvDescr).sized_for = matA;
    *bufferSize = buffer_size(a.csr);
    return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSpSV_analysis(cusparseHandle_t handle, cusparseOperation_t opA,
                                       const void * /*alpha*/, cusparseConstSpMatDescr_t matA,
                                       cusparseConstDnVecDescr_t vecX, cusparseDnVecDescr_t vecY,
                                       cudaDataType computeType, cusparseSpSVAlg_t /*alg*/,
                                       cusparseSpSVDescr_t spsvDescr, void *externalBuffer)
{
    Call call(__func__, InCapture::illegal);
    const cusparseSpMatDescr &a = checked(handle, opA, matA, vecX, vecY, computeType);
    cusparseSpSVDescr &solver = solvers.get(spsvDescr);
    REQUIRE(solver.sized_for == matA, "cusparseSpSV_analysis comes before cusparseSpSV_bufferSize");
    if (call.fails())
        return sparse_result(call);
    solver.analysis =
        std::make_shared<Analysis>(Analysis{{externalBuffer, buffer_size(a.csr), 0}, {}});
    enqueue(handle->stream, __func__, [analysis = solver.analysis, csr = a.csr] {
        analysis->binding.prepare(csr);
        analysis->values.assign(csr.values, csr.values + csr.entries);
    });
    return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSpSV_solve(cusparseHandle_t handle, cusparseOperation_t opA,
                                    const void *alpha, cusparseConstSpMatDescr_t matA,
                                    cusparseConstDnVecDescr_t vecX, cusparseDnVecDescr_t vecY,
                                    cudaDataType computeType, cusparseSpSVAlg_t /*alg*/,
                                    cusparseSpSVDescr_t spsvDescr)
{
    Call call(__func__, InCapture::allowed);
    const cusparseSpMatDescr &a = checked(handle, opA, matA, vecX, vecY, computeType);
    const cusparseSpSVDescr &solver = solvers.get(spsvDescr);
    REQUIRE(solver.analysis && solver.sized_for == matA,
            "cusparseSpSV_solve needs the descriptor that analysed this matrix");
    if (call.fails())
        return sparse_result(call);
    enqueue(handle->stream, __func__,
            [analysis = solver.analysis, csr = a.csr, lower = a.fill == CUSPARSE_FILL_MODE_LOWER,
             x = *vecX, y = *vecY, scale = host_scalar(alpha)] {
                analysis->binding.require_intact(csr);
                require_vectors(x, y);
                substitute(csr, analysis->values.data(), lower, scale, x.values, y.values);
                counters.library_steps++;
            });
    return CUSPARSE_STATUS_SUCCESS;
}
