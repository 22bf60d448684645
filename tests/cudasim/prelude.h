// Forced into each .cu file, so that g++ can compile it against the real CUDA headers.
#pragma once

#include "device_side.h"

#include <cuda_runtime.h>

#include <cstring>
#include <type_traits>

namespace cudasim
{

// Makes `threadIdx.x` a call.
template <unsigned (*get)()>
struct Builtin {
    struct {
        operator unsigned() const { return get(); }
    } x;
};

template <class T>
T shuffle_value(unsigned mask, T value, unsigned from_lane, int line)
{
    static_assert(sizeof value <= sizeof(uint64_t));
    uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof value);
    bits = shuffle(mask, bits, from_lane, line);
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

template <class T>
const void *as_pointer(const T &argument)
{
    if constexpr (std::is_pointer_v<T>)
        return argument;
    else
        return nullptr;
}

template <class... Parameters, class... Arguments>
cudaError_t launch(const cudaLaunchConfig_t *config, void (*kernel)(Parameters...),
                   const Arguments &...arguments)
{
    static_assert((std::is_trivially_copyable_v<Parameters> && ...));
    const char *name = __PRETTY_FUNCTION__;
    return [&](Parameters... converted) {
        auto call = [=] { kernel(converted...); };
        using Call = decltype(call);
        static_assert(sizeof call <= 4096, "too many bytes of kernel arguments");
        const void *pointers[] = {as_pointer(converted)..., nullptr};
        return launch_closure(config,
                              {[](const void *bytes) { (*static_cast<const Call *>(bytes))(); },
                               &call, sizeof call, reinterpret_cast<const void *>(kernel), name,
                               pointers, sizeof...(Parameters)});
    }(arguments...);
}

} // namespace cudasim

// CUDA fixes these names.
// NOLINTBEGIN(bugprone-reserved-identifier)

// Blocks run one after another, so a static variable serves as shared memory.
#undef __shared__
#define __shared__ static
#undef __launch_bounds__
#define __launch_bounds__(...)

constexpr cudasim::Builtin<cudasim::thread_index> threadIdx{};
constexpr cudasim::Builtin<cudasim::block_index> blockIdx{};
constexpr cudasim::Builtin<cudasim::block_size> blockDim{};
constexpr cudasim::Builtin<cudasim::grid_size> gridDim{};

#define __ldg(address) (*(address))
#define __popc(bits) __builtin_popcount(bits)
#define __syncthreads() cudasim::barrier(__LINE__)
#define __shfl_sync(mask, value, lane) cudasim::shuffle_value(mask, value, (lane) % 32, __LINE__)
#define __shfl_xor_sync(mask, value, bits)                                                         \
    cudasim::shuffle_value(mask, value, (threadIdx.x % 32) ^ (bits), __LINE__)

#define cudaLaunchKernelEx cudasim::launch

// NOLINTEND(bugprone-reserved-identifier)
