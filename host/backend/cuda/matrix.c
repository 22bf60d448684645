/* Chooses a matrix's form on the device, and keeps the slice form there. */
#include "backend/cuda/gpu.h"

#include "base/memory.h"

/* One warp works through a row, so beyond this length the rest of the GPU would wait for it. */
enum { LONGEST_FUSED_ROW = 8192 };

static bool has_short_rows(const struct csr *a)
{
    for (int32_t i = 0; i < a->rows; i++)
        if (csr_row_length(a, i) > LONGEST_FUSED_ROW)
            return false;
    return true;
}

/* Our kernel wins where it moves fewer bytes than CSR. Otherwise cuSPARSE balances better. */
static bool suits_slices(const struct csr *a, const struct slices *slices)
{
    return has_short_rows(a) && slices_bytes(slices) < 12 * csr_entries(a) + 4 * (int64_t)a->rows;
}

struct slice_arrays upload_slices(struct gpu *gpu, const struct slices *host)
{
    struct slice_arrays to = {.single = host->arrays.single};
    to.slices = device_clone(gpu, host->arrays.slices, host->count, sizeof *to.slices);
    to.indices = device_clone(gpu, host->arrays.indices, host->index_count, sizeof *to.indices);
    to.values = device_clone(gpu, host->arrays.values, host->value_count, slice_value_size(&to));
    if (host->arrays.bands)
        to.bands = device_clone(gpu, host->arrays.bands, host->band_count, slice_value_size(&to));
    return to;
}

void free_slices(struct gpu *gpu, struct slice_arrays *arrays)
{
    device_free(gpu, arrays->slices);
    device_free(gpu, arrays->indices);
    device_free(gpu, arrays->values);
    device_free(gpu, arrays->bands);
}

static bool keep_slices(struct gpu *gpu, const struct slices *host, struct gpu_matrix *m)
{
    m->base.product = "fused";
    m->base.bytes = slices_bytes(host);
    m->index_count = host->index_count;
    m->value_count = host->value_count;
    m->band_count = host->band_count;
    m->device.format = FORMAT_SLICES;
    m->device.slices = upload_slices(gpu, host);
    return healthy(gpu);
}

static void destroy_matrix(struct backend *on, struct matrix *a)
{
    struct gpu_matrix *m = (struct gpu_matrix *)a;
    if (!m)
        return;
    free_slices(gpu_of(on), &m->device.slices);
    sparse_destroy(gpu_of(on), m);
    free(m);
}

static struct matrix *create_matrix(struct backend *on, const struct csr *a, enum storage storage)
{
    struct gpu *gpu = gpu_of(on);
    struct gpu_matrix *m = allocate_zeroed(1, sizeof *m, on->failure);
    if (!m)
        return NULL;
    m->base = (struct matrix){.rows = a->rows, .cols = a->cols, .entries = csr_entries(a)};
    m->device.rows = a->rows;
    /* Not every cuSPARSE takes an empty matrix. */
    enum spmv wanted =
        csr_entries(a) == 0 || storage != STORE_SYSTEM ? SPMV_FUSED : gpu->options.spmv;
    struct slice_options options = {
        .height = WARP, .threads = gpu->options.threads, .single = storage == STORE_SINGLE};
    struct slices slices = {0};
    bool ok = wanted == SPMV_CUSPARSE || slices_from_csr(a, options, &slices, on->failure);
    if (ok) {
        bool fused = wanted == SPMV_FUSED || (wanted == SPMV_AUTO && suits_slices(a, &slices));
        m->shares_passes = fused || (wanted == SPMV_AUTO && has_short_rows(a));
        ok = fused ? keep_slices(gpu, &slices, m) : sparse_create(gpu, a, m);
    }
    slices_free(&slices);
    if (ok)
        return &m->base;
    destroy_matrix(on, &m->base);
    return NULL;
}

static void *host_clone(struct gpu *gpu, const void *device, int64_t count, size_t size)
{
    void *block = allocate(count, size, gpu->base.failure);
    if (block)
        copy_to_host(gpu, block, device, (size_t)count * size);
    return block;
}

static bool export_matrix(struct backend *on, const struct matrix *a, struct csr *out)
{
    struct gpu *gpu = gpu_of(on);
    const struct gpu_matrix *m = (const struct gpu_matrix *)a;
    if (m->device.format != FORMAT_SLICES)
        return sparse_export(gpu, m, out);
    const struct slice_arrays *from = &m->device.slices;
    struct slices host = {.rows = a->rows, .cols = a->cols, .height = WARP};
    host.arrays = (struct slice_arrays){
        host_clone(gpu, from->slices, ((int64_t)a->rows + WARP - 1) / WARP, sizeof *from->slices),
        host_clone(gpu, from->indices, m->index_count, sizeof *from->indices),
        host_clone(gpu, from->values, m->value_count, slice_value_size(from)), from->single,
        host_clone(gpu, from->bands, m->band_count, slice_value_size(from))};
    bool ok = healthy(gpu) && slices_to_csr(&host, out, on->failure);
    slices_free(&host);
    return ok;
}

void gpu_install_matrices(struct backend *on)
{
    on->create_matrix = create_matrix;
    on->export_matrix = export_matrix;
    on->destroy_matrix = destroy_matrix;
}
