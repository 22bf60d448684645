/* The memory table of the CUDA back end. */
#include "backend/cuda/gpu.h"

#include "base/integers.h"
#include "base/memory.h"

static bool create_vector(struct backend *on, int64_t size, struct vector *v)
{
    *v = (struct vector){device_allocate(gpu_of(on), size, sizeof(double)), size};
    return v->data != NULL;
}

static void destroy_vector(struct backend *on, struct vector v)
{
    device_free(gpu_of(on), v.data);
}

static bool is_plain_copy(const struct backend *on, struct vector v, struct array theirs,
                          bool reorder)
{
    return v.size == 0 || (!theirs.on_device && !theirs.single && !(reorder && on->old_row));
}

static size_t bytes_of(struct vector v, struct array theirs)
{
    return (size_t)v.size * real_size(theirs.single);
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

static bool load_directly(struct backend *on, struct vector v, struct array from, bool reorder)
{
    struct gpu *gpu = gpu_of(on);
    if (is_plain_copy(on, v, from, reorder))
        return copy_to_device(gpu, v.data, from.data, bytes_of(v, from));
    struct array there = device_side(gpu, v, from);
    struct launch launch = plain_launch(gpu, v.size);
    if (!from.on_device)
        copy_to_device(gpu, there.data, from.data, bytes_of(v, from));
    LAUNCH(on, launch_load(&launch, v, there, reorder ? gpu->old_row : NULL));
    return healthy(gpu);
}

static bool unload_directly(struct backend *on, struct vector v, struct array to, bool reorder)
{
    struct gpu *gpu = gpu_of(on);
    if (is_plain_copy(on, v, to, reorder))
        return copy_to_host(gpu, to.data, v.data, bytes_of(v, to));
    struct array there = device_side(gpu, v, to);
    struct launch launch = plain_launch(gpu, v.size);
    LAUNCH(on, launch_unload(&launch, v, there, reorder ? gpu->old_row : NULL));
    if (!to.on_device)
        return copy_to_host(gpu, to.data, there.data, bytes_of(v, to));
    return healthy(gpu) && CUDA(gpu, cudaStreamSynchronize(gpu->stream));
}

/* The gaps in such an array are the caller's, so only a packed copy can cross the bus. */
static bool has_gaps_on_host(struct array theirs)
{
    return !theirs.on_device && (theirs.skip != 0 || theirs.is_real);
}

static bool load(struct backend *on, struct vector v, struct array from, bool reorder)
{
    if (!has_gaps_on_host(from))
        return load_directly(on, v, from, reorder);
    double *packed = allocate(v.size, sizeof *packed, on->failure);
    for (int64_t i = 0; packed && i < v.size; i++)
        packed[i] = array_at(from, i);
    bool ok = packed && load_directly(on, v, (struct array){packed}, reorder);
    free(packed);
    return ok;
}

static bool unload(struct backend *on, struct vector v, struct array to, bool reorder)
{
    if (!has_gaps_on_host(to))
        return unload_directly(on, v, to, reorder);
    double *packed = allocate(v.size, sizeof *packed, on->failure);
    bool ok = packed && unload_directly(on, v, (struct array){packed}, reorder);
    for (int64_t i = 0; ok && i < v.size; i++)
        array_put(to, i, packed[i]);
    free(packed);
    return ok;
}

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

const struct memory_ops gpu_memory = {create_vector, destroy_vector, load, unload,
                                      clone_array,   discard,        pin,  unpin};
