/* Finds out which GPUs there are, or why there are none. */
#include "backend/cuda/gpu.h"

#include <stdio.h>

static bool explain_absence(cudaError_t code, int driver, spd_gpu_info *info,
                            struct failure *failure)
{
    if (code == cudaSuccess || code == cudaErrorNoDevice)
        return FAIL(failure, SPD_ERROR_DEVICE,
                    "the NVIDIA driver sees no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES");
    if (driver == 0 || code == cudaErrorStubLibrary)
        return FAIL(failure, SPD_ERROR_DEVICE, "no NVIDIA driver is installed (%s)",
                    cudaGetErrorName(code));
    info->is_broken = 1;
    if (code == cudaErrorInsufficientDriver)
        return FAIL(failure, SPD_ERROR_DEVICE,
                    "the NVIDIA driver supports CUDA %d.%d, but this build needs CUDA %d; update "
                    "the driver, or build with an older toolkit",
                    driver / 1000, driver % 1000 / 10, CUDART_VERSION / 1000);
    return check_cuda(failure, code, "cudaGetDeviceCount");
}

static bool count_gpus(int *count, spd_gpu_info *info, struct failure *failure)
{
    *count = 0; /* stays unwritten when the call fails */
    cudaError_t code = cudaGetDeviceCount(count);
    if (code == cudaSuccess && *count > 0)
        return true;
    int driver = 0;
    if (cudaDriverGetVersion(&driver) != cudaSuccess)
        driver = 0;
    (void)cudaGetLastError();
    return explain_absence(code, driver, info, failure);
}

bool gpu_current(int *device, struct failure *failure)
{
    int count = 0;
    return count_gpus(&count, &(spd_gpu_info){0}, failure) &&
           check_cuda(failure, cudaGetDevice(device), "cudaGetDevice");
}

bool gpu_describe(int device, spd_gpu_info *info, struct failure *failure)
{
    int count = 0;
    if (!count_gpus(&count, info, failure))
        return false;
    if (device < 0 || device >= count)
        return FAIL(failure, SPD_ERROR_DEVICE, "there is no GPU number %d: they run from 0 to %d",
                    device, count - 1);
    struct cudaDeviceProp properties;
    if (!check_cuda(failure, cudaGetDeviceProperties(&properties, device),
                    "cudaGetDeviceProperties") ||
        !check_cuda(failure, cudaDriverGetVersion(&info->driver_version), "cudaDriverGetVersion") ||
        !check_cuda(failure, cudaRuntimeGetVersion(&info->runtime_version),
                    "cudaRuntimeGetVersion"))
        return false;
    snprintf(info->name, sizeof info->name, "%s", properties.name);
    info->memory_bytes = (int64_t)properties.totalGlobalMem;
    info->compute_capability = 10 * properties.major + properties.minor;
    info->multiprocessors = properties.multiProcessorCount;
    info->device_count = count;
    return true;
}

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

static bool check_driver(struct failure *failure, CUresult code, const char *call)
{
    return code == CUDA_SUCCESS ||
           FAIL(failure, SPD_ERROR_DEVICE, "%s failed (code %d)", call, (int)code);
}

/* Choosing a device creates its context. So the way back is by the driver's own call, and not by
 * the device that the thread seemed to have: that is GPU 0 for one that has never used any. */
bool begin_visit(struct visit *visit, int device, struct failure *failure)
{
    visit->has_begun =
        (visit->driver.cuCtxSetCurrent || load_driver_calls(&visit->driver, failure)) &&
        check_driver(failure, visit->driver.cuCtxGetCurrent(&visit->before), "cuCtxGetCurrent");
    return visit->has_begun && check_cuda(failure, cudaSetDevice(device), "cudaSetDevice");
}

bool end_visit(struct visit *visit, struct failure *failure)
{
    bool has_begun = visit->has_begun;
    visit->has_begun = false;
    return !has_begun ||
           check_driver(failure, visit->driver.cuCtxSetCurrent(visit->before), "cuCtxSetCurrent");
}

bool gpu_fetch(void *host, const void *array, size_t bytes, int device, void *stream,
               struct failure *failure)
{
    struct visit visit = {0};
    bool ok =
        begin_visit(&visit, device, failure) &&
        check_cuda(failure, cudaMemcpyAsync(host, array, bytes, cudaMemcpyDeviceToHost, stream),
                   "cudaMemcpyAsync") &&
        check_cuda(failure, cudaStreamSynchronize(stream), "cudaStreamSynchronize");
    return end_visit(&visit, failure) && ok;
}
