/* Times a stretch of the stream by CUDA events. */
#include "backend/cuda/gpu.h"

static bool record(struct gpu *gpu, int which)
{
    cudaEvent_t made = NULL;
    if (healthy(gpu) && !gpu->events[which] && CUDA(gpu, cudaEventCreate(&made)))
        gpu->events[which] = made;
    return healthy(gpu) && CUDA(gpu, cudaEventRecord(gpu->events[which], gpu->stream));
}

static void start_timer(struct backend *on)
{
    record(gpu_of(on), 0);
}

static bool stop_timer(struct backend *on, double *seconds)
{
    struct gpu *gpu = gpu_of(on);
    float milliseconds = 0;
    bool ok = record(gpu, 1) && CUDA(gpu, cudaStreamSynchronize(gpu->stream)) &&
              CUDA(gpu, cudaEventElapsedTime(&milliseconds, gpu->events[0], gpu->events[1]));
    *seconds = milliseconds / 1e3;
    return ok;
}

void gpu_install_timer(struct backend *on)
{
    on->start_timer = start_timer;
    on->stop_timer = stop_timer;
}
