/* The slice form, to and from the device. */
#include "operator/cuda/kinds.h"

#include "base/memory.h"

typedef void *array_cloner(struct gpu *gpu, const void *from, int64_t count, size_t size);

static struct slices clone_slices(struct gpu *gpu, const struct slices *from, array_cloner *clone)
{
    struct slices to = *from;
    size_t size = real_size(from->arrays.single);
    to.arrays.slices = clone(gpu, from->arrays.slices, from->count, sizeof(struct slice));
    to.arrays.indices = clone(gpu, from->arrays.indices, from->index_count, sizeof(int32_t));
    to.arrays.values = clone(gpu, from->arrays.values, from->value_count, size);
    if (from->arrays.bands)
        to.arrays.bands = clone(gpu, from->arrays.bands, from->band_count, size);
    return to;
}

struct slices upload_slices(struct gpu *gpu, const struct slices *host)
{
    return clone_slices(gpu, host, device_clone);
}

static void *host_clone(struct gpu *gpu, const void *device, int64_t count, size_t size)
{
    void *block = allocate(count, size, gpu->base.failure);
    if (block)
        copy_to_host(gpu, block, device, (size_t)count * size);
    return block;
}

struct slices download_slices(struct gpu *gpu, const struct slices *device)
{
    return clone_slices(gpu, device, host_clone);
}

void free_slices(struct gpu *gpu, const struct slices *device)
{
    device_free(gpu, device->arrays.slices);
    device_free(gpu, device->arrays.indices);
    device_free(gpu, device->arrays.values);
    device_free(gpu, device->arrays.bands);
}

bool unshare_slices(struct gpu *gpu, struct slices *device)
{
    if (!device->shares_values)
        return true;
    struct slices host = download_slices(gpu, device);
    struct slices spare = {0};
    if (healthy(gpu) && slices_unshare(&host, gpu->base.failure))
        spare = upload_slices(gpu, &host);
    if (healthy(gpu)) {
        struct slices old = *device;
        *device = spare;
        spare = old;
    }
    free_slices(gpu, &spare);
    slices_free(&host);
    return healthy(gpu);
}
