/* The steps at the border between ranks, on the GPU. */
#include "backend/cuda/gpu.h"

#include "base/integers.h"

static void *clone_array(struct backend *on, const void *host, int64_t count, size_t size)
{
    return device_clone(gpu_of(on), host, count, size);
}

static void discard(struct backend *on, void *array)
{
    device_free(gpu_of(on), array);
}

static double *pin(struct backend *on, int64_t count)
{
    void *block = NULL;
    size_t bytes = (size_t)larger(count, 1) * sizeof(double);
    return healthy(gpu_of(on)) && CUDA(gpu_of(on), cudaMallocHost(&block, bytes)) ? block : NULL;
}

static void unpin(struct backend *on, double *block)
{
    if (!block)
        return;
    CUDA(gpu_of(on), cudaStreamSynchronize(gpu_of(on)->stream));
    CUDA(gpu_of(on), cudaFreeHost(block));
}

/* The wait also frees the buffers of the last exchange for this one, so a failure does not skip it.
 */
static void pack(struct backend *on, struct vector x, const int32_t *rows, struct vector packed,
                 double *staged)
{
    struct gpu *gpu = gpu_of(on);
    struct launch launch = plain_launch(gpu, packed.size);
    LAUNCH(on, launch_load(&launch, packed, (struct array){x.data}, rows));
    if (staged && packed.size > 0 && healthy(gpu))
        CUDA(gpu, cudaMemcpyAsync(staged, packed.data, (size_t)packed.size * sizeof *staged,
                                  cudaMemcpyDeviceToHost, gpu->stream));
    CUDA(gpu, cudaStreamSynchronize(gpu->stream));
}

static void run_border(struct backend *on, const struct border_step *step, const double *staged)
{
    struct gpu *gpu = gpu_of(on);
    struct vector ghosts = step->a.ghosts;
    if (staged && healthy(gpu))
        CUDA(gpu, cudaMemcpyAsync(ghosts.data, staged, (size_t)ghosts.size * sizeof *staged,
                                  cudaMemcpyHostToDevice, gpu->stream));
    struct launch launch =
        framed_launch(gpu, step->a.count, step->p ? RULE_STEP_LENGTH : RULE_NONE);
    LAUNCH(on, launch_border(&launch, step));
}

void gpu_install_border(struct backend *on)
{
    on->clone = clone_array;
    on->discard = discard;
    on->pin = pin;
    on->unpin = unpin;
    on->pack = pack;
    on->run_border = run_border;
}
