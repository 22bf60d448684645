/* Opens and closes the CUDA back end. */
#include "backend/cuda/module.h"

#include "backend/cuda/gpu.h"
#include "base/integers.h"
#include "base/memory.h"

#include <stdio.h>

/* The current device belongs to the calling thread, which gets its own back afterwards. */
static bool enter(struct backend *on)
{
    struct gpu *gpu = gpu_of(on);
    gpu->callers_device = gpu->options.device;
    return CUDA(gpu, cudaGetDevice(&gpu->callers_device)) &&
           CUDA(gpu, cudaSetDevice(gpu->options.device));
}

/* Each library is told even after a failure, so that none is left on a stream that is gone. */
void switch_stream(struct gpu *gpu, cudaStream_t stream)
{
    if (stream == gpu->stream)
        return;
    gpu->base.stream = gpu->stream = stream;
    if (gpu->sparse)
        SPARSE(gpu, cusparseSetStream(gpu->sparse, stream));
    if (gpu->blas)
        BLAS(gpu, cublasSetStream(gpu->blas, stream));
}

/* The wait orders the two streams. It is short, since a call ends by waiting for its results. */
static void use_stream(struct backend *on, void *stream)
{
    struct gpu *gpu = gpu_of(on);
    if (stream != gpu->stream)
        CUDA(gpu, cudaStreamSynchronize(gpu->stream));
    switch_stream(gpu, stream);
}

static void leave(struct backend *on)
{
    struct gpu *gpu = gpu_of(on);
    use_stream(on, gpu->own_stream);
    if (gpu->callers_device != gpu->options.device)
        CUDA(gpu, cudaSetDevice(gpu->callers_device));
}

static void destroy(struct backend *on)
{
    struct gpu *gpu = gpu_of(on);
    if (gpu->stream)
        CUDA(gpu, cudaStreamSynchronize(gpu->stream));
    device_free(gpu, gpu->ledgers);
    for (int k = 0; k < MAX_COLUMNS; k++)
        device_free(gpu, gpu->partials[k]);
    device_free(gpu, gpu->old_row);
    device_free(gpu, gpu->staging);
    if (gpu->ledger_copy)
        CUDA(gpu, cudaFreeHost(gpu->ledger_copy));
    for (int k = 0; k < 2; k++)
        if (gpu->events[k])
            CUDA(gpu, cudaEventDestroy(gpu->events[k]));
    if (gpu->blas)
        BLAS(gpu, cublasDestroy(gpu->blas));
    if (gpu->sparse)
        SPARSE(gpu, cusparseDestroy(gpu->sparse));
    if (gpu->stream)
        CUDA(gpu, cudaStreamDestroy(gpu->stream));
    leave(on);
    free(gpu);
}

static bool check_kernels(struct gpu *gpu, const spd_gpu_info *info)
{
    cudaError_t code = probe_kernels();
    if (code != cudaErrorNoKernelImageForDevice && code != cudaErrorInvalidDeviceFunction)
        return check_cuda(gpu->base.failure, code, "cudaFuncGetAttributes");
    (void)cudaGetLastError();
    return FAIL(gpu->base.failure, SPD_ERROR_DEVICE,
                "this build has no kernels for the %s; build with -DCMAKE_CUDA_ARCHITECTURES=%d",
                info->name, info->compute_capability);
}

static bool create_resources(struct gpu *gpu)
{
    cudaStream_t stream = NULL;
    if (!CUDA(gpu, cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking)))
        return false;
    switch_stream(gpu, gpu->own_stream = stream);
    void *pinned = NULL;
    if (!CUDA(gpu, cudaMallocHost(&pinned, sizeof(struct ledger))))
        return false;
    gpu->ledger_copy = pinned;
    gpu->ledgers = device_allocate(gpu, MAX_COLUMNS, sizeof(struct ledger));
    gpu->base.select(&gpu->base, 0);
    return healthy(gpu) &&
           CUDA(gpu,
                cudaMemsetAsync(gpu->ledgers, 0, MAX_COLUMNS * sizeof(struct ledger), gpu->stream));
}

static struct backend *open_gpu(const struct backend_options *options, struct failure *failure)
{
    spd_gpu_info info = {.size = sizeof info};
    int device = options->device;
    if ((device < 0 && !gpu_current(&device, failure)) || !gpu_describe(device, &info, failure))
        return NULL;
    struct gpu *gpu = allocate_zeroed(1, sizeof *gpu, failure);
    if (!gpu)
        return NULL;
    struct backend *on = &gpu->base;
    *on = (struct backend){.name = "cuda",
                           .threads = 1,
                           .memory_bytes = info.memory_bytes,
                           .gpu = device,
                           .failure = failure,
                           .enter = enter,
                           .leave = leave,
                           .destroy = destroy,
                           .use_stream = use_stream,
                           .textbook_cg = textbook_cg};
    snprintf(on->device, sizeof on->device, "%s", info.name);
    gpu_install_vectors(on);
    gpu_install_matrices(on);
    gpu_install_ledger(on);
    gpu_install_batches(on);
    gpu_install_steps(on);
    gpu_install_triangles(on);
    gpu_install_dense(on);
    gpu_install_arrays(on);
    gpu_install_timer(on);
    gpu_install_border(on);
    gpu->options = *options;
    gpu->options.device = device;
    gpu->max_blocks =
        (int)smaller(MAX_BLOCKS, (int64_t)info.multiprocessors * BLOCKS_PER_MULTIPROCESSOR);
    if (enter(on) && check_kernels(gpu, &info) && create_resources(gpu))
        return on;
    destroy(on);
    return NULL;
}

const struct cuda_module spd_cuda_module = {
    SPD_VERSION, sizeof(struct backend), open_gpu, gpu_describe, gpu_locate, gpu_fetch};
