// Questions about the devices.
#include "sim.h"

#include <cuda.h>

#include <cstdio>

using namespace cudasim;

namespace
{

cudaError_t answer(const char *name, int *to, int value)
{
    Call call(name, InCapture::allowed);
    if (!call.fails())
        *to = value;
    return call.result();
}

bool exists(int device)
{
    return device >= 0 && device < cudasim_configure()->devices;
}

thread_local CUcontext current_context;

} // namespace

struct CUctx_st {
    int device;
};

bool cudasim::use_context(int device)
{
    static CUctx_st of_device[64];
    if (cudasim_configure()->taken_devices >> device & 1)
        return false;
    counters.contexts |= int64_t{1} << device;
    current_context = &of_device[device];
    current_device = current_context->device = device;
    return true;
}

CUresult cuCtxGetCurrent(CUcontext *pctx)
{
    Call call(__func__, InCapture::allowed);
    *pctx = current_context;
    return call.fails() ? CUDA_ERROR_UNKNOWN : CUDA_SUCCESS;
}

CUresult cuCtxSetCurrent(CUcontext ctx)
{
    Call call(__func__, InCapture::allowed);
    if (call.fails())
        return CUDA_ERROR_UNKNOWN;
    current_context = ctx;
    current_device = ctx ? ctx->device : 0;
    return CUDA_SUCCESS;
}

cudaError_t cudaGetDeviceCount(int *count)
{
    if (!exists(0))
        return set_last_error(cudaErrorNoDevice); // and the count stays unwritten
    return answer(__func__, count, static_cast<int>(cudasim_configure()->devices));
}

cudaError_t cudaDriverGetVersion(int *driverVersion)
{
    return answer(__func__, driverVersion, CUDART_VERSION);
}

cudaError_t cudaRuntimeGetVersion(int *runtimeVersion)
{
    return answer(__func__, runtimeVersion, CUDART_VERSION);
}

cudaError_t cudaGetDevice(int *device)
{
    return answer(__func__, device, current_device);
}

cudaError_t cudaSetDevice(int device)
{
    Call call(__func__, InCapture::allowed);
    if (!exists(device))
        return set_last_error(cudaErrorInvalidDevice);
    return call.fails() || use_context(device) ? call.result()
                                               : set_last_error(cudaErrorDevicesUnavailable);
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *prop, int device)
{
    Call call("cudaGetDeviceProperties", InCapture::allowed);
    if (!exists(device))
        return set_last_error(cudaErrorInvalidDevice);
    if (call.fails())
        return call.result();
    *prop = cudaDeviceProp{};
    std::snprintf(prop->name, sizeof prop->name, "CUDA test double");
    prop->totalGlobalMem = static_cast<size_t>(cudasim_configure()->memory_bytes);
    prop->multiProcessorCount = static_cast<int>(cudasim_configure()->multiprocessors);
    prop->major = 7;
    prop->minor = 5;
    return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes *attr, const void * /*func*/)
{
    Call call(__func__, InCapture::allowed);
    *attr = cudaFuncAttributes{};
    return call.result(cudaErrorNoKernelImageForDevice);
}

const char *cudaGetErrorString(cudaError_t error)
{
    return error == cudaErrorMemoryAllocation ? "out of memory" : "an error of the test double";
}

const char *cudaGetErrorName(cudaError_t error)
{
    return cudaGetErrorString(error);
}
