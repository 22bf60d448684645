// The neighbouring lanes of a warp that share a row.
#pragma once

#include "frame.cuh"

// A NaN wins, and stays.
static inline __device__ double larger_of(double so_far, double value)
{
    return value > so_far || value != value ? value : so_far;
}

// All its lanes must call sum and largest together, and all get the result.
struct Team {
    int size, lane;
    unsigned mask;

    __device__ explicit Team(int lanes)
        : size(lanes), lane(static_cast<int>(threadIdx.x) & (lanes - 1)),
          mask(WHOLE_WARP >> (WARP - lanes) << (threadIdx.x % WARP - lane))
    {
    }

    // The row of a thread of the grid, whose threads go on in rounds.
    __device__ int64_t row_of(int64_t thread) const { return thread >> __popc(size - 1); }

    __device__ double of_partner(double value, int distance) const
    {
        return __shfl_xor_sync(mask, value, distance);
    }

    __device__ double sum(double value) const
    {
        for (int distance = size / 2; distance > 0; distance /= 2)
            value += of_partner(value, distance);
        return value;
    }

    __device__ double largest(double value) const
    {
        for (int distance = size / 2; distance > 0; distance /= 2)
            value = larger_of(value, of_partner(value, distance));
        return value;
    }
};
