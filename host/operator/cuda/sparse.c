/* A matrix as CSR on the device, multiplied by cuSPARSE. */
#include "operator/cuda/kinds.h"

#include "base/memory.h"

/* The algorithm whose results repeat bit for bit. */
#define ALGORITHM CUSPARSE_SPMV_CSR_ALG2

/* 32-bit indices are unreliable close to 2^31 entries before toolkit 13.1. */
enum { MOST_32_BIT_ENTRIES = 2000000000 };

static bool ensure_handle(struct gpu *gpu)
{
    if (gpu->sparse)
        return true;
    cusparseHandle_t handle = NULL;
    if (!load_sparse_calls(&gpu->sparse_calls, gpu->base.failure) ||
        !SPARSE(gpu, cusparseCreate(&handle)))
        return false;
    if (SPARSE(gpu, cusparseSetStream(handle, gpu->stream)))
        gpu->sparse = handle;
    else
        SPARSE(gpu, cusparseDestroy(handle));
    return gpu->sparse != NULL;
}

/* cuSPARSE wants one type for offsets and columns, so one of our two arrays changes its width. */
static bool upload_arrays(struct gpu *gpu, const struct csr *a, bool wide, struct device_csr *to)
{
    int64_t entries = csr_entries(a);
    int64_t offsets = (int64_t)a->rows + 1;
    int64_t *columns64 = wide ? allocate(entries, sizeof *columns64, gpu->base.failure) : NULL;
    int32_t *offsets32 = wide ? NULL : allocate(offsets, sizeof *offsets32, gpu->base.failure);
    if (columns64) {
        for (int64_t k = 0; k < entries; k++)
            columns64[k] = a->columns[k];
        to->offsets = device_clone(gpu, a->offsets, offsets, sizeof *a->offsets);
        to->columns = device_clone(gpu, columns64, entries, sizeof *columns64);
    } else if (offsets32) {
        for (int64_t i = 0; i < offsets; i++)
            offsets32[i] = (int32_t)a->offsets[i];
        to->offsets = device_clone(gpu, offsets32, offsets, sizeof *offsets32);
        to->columns = device_clone(gpu, a->columns, entries, sizeof *a->columns);
    }
    to->values = device_clone(gpu, a->values, entries, sizeof *a->values);
    free(columns64);
    free(offsets32);
    return healthy(gpu);
}

static bool describe_vector(struct gpu *gpu, int64_t size, double **data,
                            cusparseDnVecDescr_t *descriptor)
{
    *data = device_allocate(gpu, size, sizeof **data);
    return *data &&
           CUDA(gpu, cudaMemsetAsync(*data, 0, (size_t)size * sizeof **data, gpu->stream)) &&
           SPARSE(gpu, cusparseCreateDnVec(descriptor, size, *data, CUDA_R_64F));
}

bool sparse_describe(struct gpu *gpu, const struct csr *a, struct gpu_matrix *m,
                     struct stand_ins *vectors)
{
    bool wide = gpu->options.wide_indices || csr_entries(a) > MOST_32_BIT_ENTRIES;
    cusparseIndexType_t index = wide ? CUSPARSE_INDEX_64I : CUSPARSE_INDEX_32I;
    struct device_csr *csr = &m->device.csr;
    m->device.format = wide ? FORMAT_CSR64 : FORMAT_CSR32;
    m->base.product = "cusparse";
    m->base.by_cusparse = true;
    m->base.bytes = 8 * csr_entries(a) + (wide ? 8 : 4) * (csr_entries(a) + a->rows + 1);
    return ensure_handle(gpu) && upload_arrays(gpu, a, wide, csr) &&
           SPARSE(gpu, cusparseCreateCsr(&m->descriptor, a->rows, a->cols, csr_entries(a),
                                         csr->offsets, csr->columns, csr->values, index, index,
                                         CUSPARSE_INDEX_BASE_ZERO, CUDA_R_64F)) &&
           describe_vector(gpu, a->cols, &vectors->x, &m->in) &&
           describe_vector(gpu, a->rows, &vectors->y, &m->out);
}

void free_stand_ins(struct gpu *gpu, struct stand_ins *vectors)
{
    device_free(gpu, vectors->x);
    device_free(gpu, vectors->y);
}

static bool prepare_product(struct gpu *gpu, struct gpu_matrix *m)
{
    size_t bytes = 0;
    if (!SPARSE(gpu, cusparseSpMV_bufferSize(gpu->sparse, AS_IS, &host_one, m->descriptor, m->in,
                                             &host_zero, m->out, CUDA_R_64F, ALGORITHM, &bytes)))
        return false;
    m->buffer = device_allocate(gpu, (int64_t)bytes, 1);
    return m->buffer && SPARSE(gpu, cusparseSpMV_preprocess(
                                        gpu->sparse, AS_IS, &host_one, m->descriptor, m->in,
                                        &host_zero, m->out, CUDA_R_64F, ALGORITHM, m->buffer));
}

bool sparse_create(struct gpu *gpu, const struct csr *a, struct gpu_matrix *m)
{
    struct stand_ins vectors = {0};
    bool ok = sparse_describe(gpu, a, m, &vectors) && prepare_product(gpu, m);
    free_stand_ins(gpu, &vectors);
    return ok && healthy(gpu);
}

/* Downloads indices of either width as 64-bit ones. */
static int64_t *download_indices(struct gpu *gpu, const void *device, int64_t count, bool wide)
{
    int64_t *indices = allocate(count, sizeof *indices, gpu->base.failure);
    int32_t *narrow = wide ? NULL : allocate(count, sizeof *narrow, gpu->base.failure);
    if (indices && wide)
        copy_to_host(gpu, indices, device, (size_t)count * sizeof *indices);
    if (indices && narrow && copy_to_host(gpu, narrow, device, (size_t)count * sizeof *narrow))
        for (int64_t k = 0; k < count; k++)
            indices[k] = narrow[k];
    free(narrow);
    return indices;
}

bool sparse_export(struct gpu *gpu, const struct gpu_matrix *m, struct csr *out)
{
    const struct device_csr *csr = &m->device.csr;
    bool wide = m->device.format == FORMAT_CSR64;
    int64_t entries = m->base.entries;
    *out = (struct csr){.rows = m->base.rows, .cols = m->base.cols};
    out->offsets = download_indices(gpu, csr->offsets, (int64_t)out->rows + 1, wide);
    out->columns = allocate(entries, sizeof *out->columns, gpu->base.failure);
    out->values = allocate(entries, sizeof *out->values, gpu->base.failure);
    int64_t *columns = download_indices(gpu, csr->columns, entries, wide);
    bool ok = copy_to_host(gpu, out->values, csr->values, (size_t)entries * sizeof *out->values);
    for (int64_t k = 0; ok && k < entries; k++)
        out->columns[k] = (int32_t)columns[k];
    free(columns);
    return ok;
}

void sparse_destroy(struct gpu *gpu, struct gpu_matrix *m)
{
    if (m->descriptor) {
        CUDA(gpu, cudaStreamSynchronize(gpu->stream));
        SPARSE(gpu, cusparseDestroySpMat(m->descriptor));
    }
    if (m->in)
        SPARSE(gpu, cusparseDestroyDnVec(m->in));
    if (m->out)
        SPARSE(gpu, cusparseDestroyDnVec(m->out));
    device_free(gpu, m->buffer);
    device_free(gpu, m->device.csr.offsets);
    device_free(gpu, m->device.csr.columns);
    device_free(gpu, m->device.csr.values);
}

bool sparse_bind(struct gpu *gpu, const struct gpu_matrix *m, struct vector x, struct vector y)
{
    return healthy(gpu) && SPARSE(gpu, cusparseDnVecSetValues(m->in, x.data)) &&
           SPARSE(gpu, cusparseDnVecSetValues(m->out, y.data));
}

void sparse_multiply(struct gpu *gpu, const struct gpu_matrix *m, struct vector x, double sign,
                     bool add, struct vector y)
{
    if (sparse_bind(gpu, m, x, y))
        SPARSE(gpu, cusparseSpMV(gpu->sparse, AS_IS, sign < 0 ? &host_minus_one : &host_one,
                                 m->descriptor, m->in, add ? &host_one : &host_zero, m->out,
                                 CUDA_R_64F, ALGORITHM, m->buffer));
}
