// What code that runs as a kernel calls in the double.
#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>
#include <cstdint>

namespace cudasim
{

// Constant for the life of a GPU thread.
__attribute__((const)) unsigned thread_index();
__attribute__((const)) unsigned block_index();
__attribute__((const)) unsigned block_size();
__attribute__((const)) unsigned grid_size();

// `line` tells one call in the source from another.
void barrier(int line);
uint64_t shuffle(unsigned mask, uint64_t bits, unsigned from_lane, int line);

// A kernel bound to its arguments, which may be copied as bytes.
struct Closure {
    void (*run)(const void *bytes);
    const void *bytes;
    size_t size;
    const void *kernel;
    const char *name;
    const void *const *pointers; // the arguments that are pointers, and NULL for the others
    size_t argument_count;
};

cudaError_t launch_closure(const cudaLaunchConfig_t *config, const Closure &closure);

} // namespace cudasim
