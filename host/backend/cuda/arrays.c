/* Reads and writes the caller's arrays, on the host or on the device. */
#include "backend/cuda/gpu.h"

bool gpu_locate(const void *array, const char *name, int *device, struct failure *failure)
{
    struct cudaPointerAttributes attributes;
    if (!gpu_current(device, failure) ||
        !check_cuda(failure, cudaPointerGetAttributes(&attributes, array),
                    "cudaPointerGetAttributes"))
        return false;
    *device = attributes.device;
    return attributes.type == cudaMemoryTypeDevice || attributes.type == cudaMemoryTypeManaged ||
           FAIL(failure, SPD_ERROR_USAGE,
                "the memory is given as SPD_DEVICE, but the pointer to %s is a host pointer", name);
}

bool gpu_fetch(void *host, const void *array, size_t bytes, int device, void *stream,
               struct failure *failure)
{
    int callers_device = device;
    if (!check_cuda(failure, cudaGetDevice(&callers_device), "cudaGetDevice") ||
        !check_cuda(failure, cudaSetDevice(device), "cudaSetDevice"))
        return false;
    bool ok =
        check_cuda(failure, cudaMemcpyAsync(host, array, bytes, cudaMemcpyDeviceToHost, stream),
                   "cudaMemcpyAsync") &&
        check_cuda(failure, cudaStreamSynchronize(stream), "cudaStreamSynchronize");
    return check_cuda(failure, cudaSetDevice(callers_device), "cudaSetDevice") && ok;
}

static bool is_plain_copy(const struct backend *on, struct array theirs)
{
    return !theirs.on_device && !theirs.single && !on->old_row;
}

static size_t bytes_of(struct vector v, struct array theirs)
{
    return (size_t)v.size * (theirs.single ? sizeof(float) : sizeof(double));
}

/* The array itself if it is on the device, and otherwise room there for a copy. */
static struct array device_side(struct gpu *gpu, struct vector v, struct array theirs)
{
    if (gpu->base.old_row && !gpu->old_row)
        gpu->old_row = device_clone(gpu, gpu->base.old_row, v.size, sizeof *gpu->old_row);
    if (!theirs.on_device && !gpu->staging)
        gpu->staging = device_allocate(gpu, v.size, sizeof(double));
    return theirs.on_device ? theirs : (struct array){gpu->staging, theirs.single, true};
}

static bool load(struct backend *on, struct vector v, struct array from)
{
    struct gpu *gpu = gpu_of(on);
    if (is_plain_copy(on, from) || v.size == 0)
        return on->upload(on, v, from.data);
    struct array there = device_side(gpu, v, from);
    struct launch launch = plain_launch(gpu, v.size);
    if (!from.on_device)
        copy_to_device(gpu, there.data, from.data, bytes_of(v, from));
    LAUNCH(on, launch_load(&launch, v, there, gpu->old_row));
    return healthy(gpu);
}

static bool unload(struct backend *on, struct vector v, struct array to)
{
    struct gpu *gpu = gpu_of(on);
    if (is_plain_copy(on, to) || v.size == 0)
        return on->download(on, v, to.data);
    struct array there = device_side(gpu, v, to);
    struct launch launch = plain_launch(gpu, v.size);
    LAUNCH(on, launch_unload(&launch, v, there, gpu->old_row));
    if (!to.on_device)
        return copy_to_host(gpu, to.data, there.data, bytes_of(v, to));
    return healthy(gpu) && CUDA(gpu, cudaStreamSynchronize(gpu->stream));
}

void gpu_install_arrays(struct backend *on)
{
    on->load = load;
    on->unload = unload;
}
