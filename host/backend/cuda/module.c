/* Opens, controls and closes the CUDA back end. */
#include "backend/cuda/module.h"

#include "backend/cuda/gpu.h"
#include "base/integers.h"
#include "base/memory.h"
#include "base/watch.h"

#include <stdio.h>

/* The current device belongs to the calling thread, which gets its own back afterwards. */
#if __has_include(<nvtx3/nvToolsExt.h>)
#include <nvtx3/nvToolsExt.h>
#endif

/* NVTX is a header alone, and does nothing unless a profiler has attached. */
static void mark_range(bool ends_one, const char *name)
{
#if __has_include(<nvtx3/nvToolsExt.h>)
    if (ends_one)
        nvtxRangePop();
    if (name)
        nvtxRangePushA(name);
#else
    (void)ends_one, (void)name;
#endif
}

static bool enter(struct backend *on)
{
    watch_mark_with(on->failure, mark_range);
    return begin_visit(&gpu_of(on)->visit, on->gpu, on->failure);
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
    end_visit(&gpu->visit, on->failure);
}

static void destroy(struct backend *on)
{
    struct gpu *gpu = gpu_of(on);
    if (gpu->stream)
        CUDA(gpu, cudaStreamSynchronize(gpu->stream));
    device_free(gpu, gpu->scalars);
    for (int k = 0; k < MAX_COLUMNS; k++)
        device_free(gpu, gpu->partials[k]);
    device_free(gpu, gpu->old_row);
    device_free(gpu, gpu->staging);
    device_free(gpu, gpu->pass_partials);
    if (gpu->scalars_copy)
        CUDA(gpu, cudaFreeHost(gpu->scalars_copy));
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

static bool stopped(const struct backend *on)
{
    (void)on;
    return false;
}

static bool record_event(struct gpu *gpu, int which)
{
    cudaEvent_t made = NULL;
    if (healthy(gpu) && !gpu->events[which] && CUDA(gpu, cudaEventCreate(&made)))
        gpu->events[which] = made;
    return healthy(gpu) && CUDA(gpu, cudaEventRecord(gpu->events[which], gpu->stream));
}

static void start_timer(struct backend *on)
{
    record_event(gpu_of(on), 0);
}

static bool stop_timer(struct backend *on, double *seconds)
{
    struct gpu *gpu = gpu_of(on);
    float milliseconds = 0;
    bool ok = record_event(gpu, 1) && CUDA(gpu, cudaStreamSynchronize(gpu->stream)) &&
              CUDA(gpu, cudaEventElapsedTime(&milliseconds, gpu->events[0], gpu->events[1]));
    *seconds = milliseconds / 1e3;
    return ok;
}

static const struct control_ops control = {enter,
                                           leave,
                                           destroy,
                                           use_stream,
                                           gpu_select,
                                           stopped,
                                           gpu_write_scalars,
                                           gpu_read_record,
                                           gpu_run_batch,
                                           gpu_forget_batch,
                                           start_timer,
                                           stop_timer};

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
    if (!CUDA(gpu, cudaMallocHost(&pinned, sizeof(struct device_scalars))))
        return false;
    gpu->scalars_copy = pinned;
    gpu->scalars = device_allocate(gpu, MAX_COLUMNS, sizeof(struct device_scalars));
    gpu_select(&gpu->base, 0);
    return healthy(gpu) &&
           CUDA(gpu, cudaMemsetAsync(gpu->scalars, 0, MAX_COLUMNS * sizeof(struct device_scalars),
                                     gpu->stream));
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
    *on = (struct backend){&gpu_memory,
                           &control,
                           &gpu_steps,
                           BACKEND_CUDA,
                           "cuda",
                           .gpu = device,
                           .memory_bytes = info.memory_bytes,
                           .failure = failure,
                           .passes = &gpu_passes};
    snprintf(on->device, sizeof on->device, "%s", info.name);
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
