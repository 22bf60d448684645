// What every kernel does first and last: take in the pending sums, and leave its own.
#pragma once

#include "launch.h"

#include <cuda_runtime.h>

#define KERNEL static __global__ void __launch_bounds__(BLOCK_THREADS, BLOCKS_PER_MULTIPROCESSOR)

constexpr unsigned WHOLE_WARP = 0xffffffffU;
constexpr int BLOCK_WARPS = BLOCK_THREADS / WARP;

template <class... Parameters, class... Arguments>
static cudaError_t start(const launch *how, void (*kernel)(Parameters...), Arguments... arguments)
{
    cudaLaunchConfig_t config = {};
    config.gridDim = dim3(how->blocks);
    config.blockDim = dim3(BLOCK_THREADS);
    config.stream = how->stream;
    return cudaLaunchKernelEx(&config, kernel, arguments...);
}

static inline __device__ int64_t grid_thread()
{
    return static_cast<int64_t>(blockIdx.x) * BLOCK_THREADS + threadIdx.x;
}

static inline __device__ int64_t grid_threads()
{
    return static_cast<int64_t>(gridDim.x) * BLOCK_THREADS;
}

// Every lane gets the sum, with the same bits.
static inline __device__ double warp_sum(double value)
{
    for (int distance = WARP / 2; distance > 0; distance /= 2)
        value += __shfl_xor_sync(WHOLE_WARP, value, distance);
    return value;
}

// Leaves the block's totals of the first `count` sums in thread 0. The whole block must call it,
// and pass a barrier before it calls it again.
static inline __device__ void block_sums(double (&sums)[MAX_SUMS], int count)
{
    __shared__ double of_thread[MAX_SUMS][BLOCK_THREADS];
#pragma unroll
    for (int k = 0; k < MAX_SUMS; k++)
        if (k < count)
            of_thread[k][threadIdx.x] = sums[k];
    __syncthreads();
    if (threadIdx.x >= WARP)
        return;
#pragma unroll
    for (int k = 0; k < MAX_SUMS; k++) {
        if (k < count) {
            for (int warp = 1; warp < BLOCK_WARPS; warp++)
                sums[k] += of_thread[k][warp * WARP + threadIdx.x];
            sums[k] = warp_sum(sums[k]);
        }
    }
}

// The scalars that a step needs.
struct Coefficients {
    double alpha, beta, pq;
    bool stop, stepping;
    bool tested; // a relaxation forms its sums
};

static inline __device__ Coefficients coefficients_of(const scalars &s)
{
    return {s.alpha, s.beta, s.pq, s.stop != 0, s.stepping != 0, s.schedule.untested == 0};
}

// The whole block must call it. All threads of the grid get the same result.
static inline __device__ Coefficients open_frame(const frame &f)
{
    if (f.pending_rule == RULE_NONE)
        return coefficients_of(*f.before);

    double sums[MAX_SUMS] = {};
    int count = sums_wanted(f.before, f.pending_rule);
    if (count > 0) {
        for (int block = static_cast<int>(threadIdx.x); block < f.pending_blocks;
             block += BLOCK_THREADS) {
#pragma unroll
            for (int k = 0; k < MAX_SUMS; k++)
                if (k < count)
                    sums[k] += f.pending[k * MAX_BLOCKS + block];
        }
        block_sums(sums, count);
    }
    __shared__ scalars now; // too large for one thread's registers
    if (threadIdx.x == 0) {
        now = *f.before;
        apply_rule(&now, f.pending_rule, sums, blockIdx.x == 0 ? f.log : nullptr);
        if (blockIdx.x == 0)
            *f.after = now;
    }
    __syncthreads();
    return coefficients_of(now);
}

// The whole block must call it.
static inline __device__ void leave_sums(const frame &f, double (&sums)[MAX_SUMS], int count)
{
    block_sums(sums, count);
#pragma unroll
    for (int k = 0; k < MAX_SUMS; k++)
        if (threadIdx.x == 0 && k < count)
            f.partials[k * MAX_BLOCKS + blockIdx.x] = sums[k];
}

static inline __device__ void add_norms(double (&sums)[MAX_SUMS], double r, double w)
{
    sums[0] += r * r;
    sums[1] += (w * r) * (w * r);
}
