// cuSPARSE handles and descriptors.
#include "sparse.h"

#include <algorithm>
#include <cstring>
#include <string_view>

namespace cudasim
{

Registry<cusparseContext> &sparse_handles = *new Registry<cusparseContext>("cuSPARSE handle");
Registry<cusparseDnVecDescr> &dense_vectors =
    *new Registry<cusparseDnVecDescr>("vector descriptor");
Registry<cusparseSpMatDescr> &sparse_matrices =
    *new Registry<cusparseSpMatDescr>("matrix descriptor");

void Csr::require_valid() const
{
    require_device_memory(offsets, (rows + 1) * index_bytes, index_bytes, "the row offsets");
    require_device_memory(columns, entries * index_bytes, index_bytes, "the columns");
    require_device_memory(values, entries * sizeof *values, sizeof *values, "the values");
    REQUIRE(offset(0) == 0 && offset(rows) == entries, "the row offsets do not span the entries");
    for (int64_t i = 0; i < rows; i++)
        REQUIRE(offset(i) <= offset(i + 1), "the row offsets fall");
    for (int64_t k = 0; k < entries; k++)
        REQUIRE(column(k) >= 0 && column(k) < cols, "a column is out of bounds");
}

size_t Csr::pattern_digest() const
{
    std::hash<std::string_view> hash;
    return 3 * hash({static_cast<const char *>(offsets), (rows + 1) * index_bytes}) +
           hash({static_cast<const char *>(columns), entries * index_bytes});
}

constexpr char PREPARED = 0x5a;

void Binding::prepare(const Csr &a)
{
    a.require_valid();
    require_device_memory(buffer, size, 16, "the cuSPARSE buffer");
    std::memset(buffer, PREPARED, size);
    pattern = a.pattern_digest();
}

void Binding::require_intact(const Csr &a) const
{
    a.require_valid();
    require_device_memory(buffer, size, 16, "the cuSPARSE buffer");
    const char *bytes = static_cast<const char *>(buffer);
    REQUIRE(std::count(bytes, bytes + size, PREPARED) == static_cast<ptrdiff_t>(size),
            "the cuSPARSE buffer changed after it was prepared");
    REQUIRE(pattern == a.pattern_digest(), "the indices changed after they were prepared");
}

void require_vectors(const cusparseDnVecDescr &x, const cusparseDnVecDescr &y)
{
    require_device_memory(x.values, x.size * sizeof(double), 16, "the vector x of cuSPARSE");
    require_device_memory(y.values, y.size * sizeof(double), 16, "the vector y of cuSPARSE");
    REQUIRE(x.values + x.size <= y.values || y.values + y.size <= x.values, "x and y overlap");
}

} // namespace cudasim

using namespace cudasim;

cusparseStatus_t cusparseCreate(cusparseHandle_t *handle)
{
    Call call(__func__, InCapture::illegal);
    if (!call.fails())
        *handle = sparse_handles.add(new cusparseContext);
    return sparse_result(call);
}

cusparseStatus_t cusparseDestroy(cusparseHandle_t handle)
{
    Call call(__func__, InCapture::illegal);
    sparse_handles.remove(handle);
    return sparse_result(call);
}

cusparseStatus_t cusparseSetStream(cusparseHandle_t handle, cudaStream_t streamId)
{
    Call call(__func__, InCapture::allowed);
    if (!call.fails())
        sparse_handles.get(handle).stream = streamId;
    return sparse_result(call);
}

const char *cusparseGetErrorString(cusparseStatus_t /*status*/)
{
    return "an error of the test double";
}

cusparseStatus_t cusparseCreateDnVec(cusparseDnVecDescr_t *dnVecDescr, int64_t size, void *values,
                                     cudaDataType valueType)
{
    Call call(__func__, InCapture::allowed);
    REQUIRE(size > 0 && valueType == CUDA_R_64F, "a vector must be doubles, and not empty");
    if (!call.fails())
        *dnVecDescr =
            dense_vectors.add(new cusparseDnVecDescr{size, static_cast<double *>(values)});
    return sparse_result(call);
}

cusparseStatus_t cusparseDnVecSetValues(cusparseDnVecDescr_t dnVecDescr, void *values)
{
    Call call(__func__, InCapture::allowed);
    if (!call.fails())
        dense_vectors.get(dnVecDescr).values = static_cast<double *>(values);
    return sparse_result(call);
}

cusparseStatus_t cusparseDestroyDnVec(cusparseConstDnVecDescr_t dnVecDescr)
{
    Call call(__func__, InCapture::allowed);
    dense_vectors.remove(dnVecDescr);
    return sparse_result(call);
}

cusparseStatus_t cusparseCreateCsr(cusparseSpMatDescr_t *spMatDescr, int64_t rows, int64_t cols,
                                   int64_t nnz, void *csrRowOffsets, void *csrColInd,
                                   void *csrValues, cusparseIndexType_t csrRowOffsetsType,
                                   cusparseIndexType_t csrColIndType, cusparseIndexBase_t idxBase,
                                   cudaDataType valueType)
{
    Call call(__func__, InCapture::allowed);
    bool wide = csrColIndType == CUSPARSE_INDEX_64I;
    REQUIRE(csrRowOffsetsType == csrColIndType && (wide || csrColIndType == CUSPARSE_INDEX_32I),
            "offsets and columns must both be 32-bit or both 64-bit");
    REQUIRE(rows > 0 && cols > 0 && nnz > 0, "an empty matrix must be handled on the host");
    REQUIRE(nnz <= rows * cols && (wide || std::max({rows, cols, nnz}) < INT32_MAX),
            "the sizes do not fit each other or the index type");
    REQUIRE(idxBase == CUSPARSE_INDEX_BASE_ZERO && valueType == CUDA_R_64F,
            "the double knows 0-based matrices of doubles only");
    if (call.fails())
        return sparse_result(call);
    *spMatDescr = sparse_matrices.add(new cusparseSpMatDescr);
    (*spMatDescr)->csr = {rows,          cols,      nnz,
                          csrRowOffsets, csrColInd, static_cast<double *>(csrValues),
                          wide ? 8U : 4U};
    return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseDestroySpMat(cusparseConstSpMatDescr_t spMatDescr)
{
    Call call(__func__, InCapture::allowed);
    sparse_matrices.remove(spMatDescr);
    return sparse_result(call);
}
