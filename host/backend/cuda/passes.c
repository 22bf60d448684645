/* The pass table of the CUDA back end. */
#include "backend/cuda/gpu.h"

/* The first block brings the room for the partial reductions, so that no pass allocates. */
static void *allocate_block(struct backend *on, int64_t count, size_t size)
{
    struct gpu *gpu = gpu_of(on);
    if (!gpu->pass_partials)
        gpu->pass_partials =
            device_allocate(gpu, (int64_t)MOST_REDUCTIONS * MAX_BLOCKS, sizeof(double));
    return device_allocate(gpu, count, size);
}

static void run(struct backend *on, const struct pass_order *order)
{
    struct launch launch = plain_launch(gpu_of(on), order->rows * order->lanes);
    launch.frame.partials = gpu_of(on)->pass_partials;
    if (order->kind <= PASS_commit)
        LAUNCH(on, launch_system_pass(&launch, order));
    else
        LAUNCH(on, launch_precond_pass(&launch, order));
}

static void send(struct backend *on, void *to, const void *host, size_t bytes)
{
    LAUNCH(on, cudaMemcpyAsync(to, host, bytes, cudaMemcpyHostToDevice, gpu_of(on)->stream));
}

static void fetch(struct backend *on, void *host, const void *from, size_t bytes)
{
    LAUNCH(on, cudaMemcpyAsync(host, from, bytes, cudaMemcpyDeviceToHost, gpu_of(on)->stream));
}

static bool wait_for_passes(struct backend *on)
{
    struct gpu *gpu = gpu_of(on);
    return CUDA(gpu, cudaStreamSynchronize(gpu->stream)) && healthy(gpu);
}

const struct pass_ops gpu_passes = {allocate_block, run, send, fetch, wait_for_passes};
