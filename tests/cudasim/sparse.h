// The cuSPARSE objects of the double.
#pragma once

#include "sim.h"

#include <cusparse.h>

#include <memory>

struct cusparseContext {
    cudaStream_t stream = nullptr;
};

struct cusparseDnVecDescr {
    int64_t size;
    double *values;
};

namespace cudasim
{

struct Csr {
    int64_t rows, cols, entries;
    const void *offsets, *columns;
    const double *values;
    size_t index_bytes;

    int64_t offset(int64_t row) const { return index(offsets, row); }
    int64_t column(int64_t k) const { return index(columns, k); }

    // These run on the stream.
    void require_valid() const;
    size_t pattern_digest() const;

private:
    int64_t index(const void *array, int64_t k) const
    {
        return index_bytes == 8 ? static_cast<const int64_t *>(array)[k]
                                : static_cast<const int32_t *>(array)[k];
    }
};

// A workspace that a descriptor is tied to, and what it was prepared for.
struct Binding {
    void *buffer;
    size_t size;
    size_t pattern;

    // These run on the stream.
    void prepare(const Csr &a);
    void require_intact(const Csr &a) const;
};

// Requires that both are live device memory, aligned to 16 bytes, and apart.
void require_vectors(const cusparseDnVecDescr &x, const cusparseDnVecDescr &y);

inline cusparseStatus_t sparse_result(const Call &call)
{
    return call.fails() ? CUSPARSE_STATUS_INTERNAL_ERROR : CUSPARSE_STATUS_SUCCESS;
}

extern Registry<cusparseContext> &sparse_handles;
extern Registry<cusparseDnVecDescr> &dense_vectors;
extern Registry<cusparseSpMatDescr> &sparse_matrices;

} // namespace cudasim

struct cusparseSpMatDescr {
    cudasim::Csr csr;
    cusparseFillMode_t fill = CUSPARSE_FILL_MODE_LOWER;
    bool has_attributes = false;
    bool sized = false; // by cusparseSpMV_bufferSize
    std::shared_ptr<cudasim::Binding> product;
};
