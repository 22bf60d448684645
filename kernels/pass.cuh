// Runs a pass of passes/passes.h. Each has a function work(pass, row, team, reductions).
#pragma once

#include "passes/entry_rules.h"
#include "team.cuh"

// One thread's.
struct Reductions {
    double at[MOST_REDUCTIONS];

    __device__ explicit Reductions(int sums)
    {
#pragma unroll
        for (int k = 0; k < MOST_REDUCTIONS; k++)
            at[k] = k < sums ? 0 : -HUGE_VAL;
    }

    __device__ void raise(int k, double value)
    {
        at[k] = larger_of(at[k], value);
    }
};

static inline __device__ double join_reductions(bool is_sum, double so_far, double value)
{
    return is_sum ? so_far + value : larger_of(so_far, value);
}

// Writes the block's reduction k to out[k * stride]. The whole block must call it, once.
static inline __device__ void leave_reductions(const Reductions &own, int sums, int count,
                                               double *out, int stride)
{
    constexpr int GROUPS = 16;
    __shared__ double of_thread[MOST_REDUCTIONS][BLOCK_THREADS];
    const int reduction = static_cast<int>(threadIdx.x) / GROUPS;
    const int group = static_cast<int>(threadIdx.x) % GROUPS;
#pragma unroll
    for (int k = 0; k < MOST_REDUCTIONS; k++)
        if (k < count)
            of_thread[k][threadIdx.x] = own.at[k];
    __syncthreads();
#pragma unroll 1
    for (int t = group + GROUPS; reduction < count && t < BLOCK_THREADS; t += GROUPS)
        of_thread[reduction][group] =
            join_reductions(reduction < sums, of_thread[reduction][group], of_thread[reduction][t]);
    __syncthreads();
    if (reduction >= count || group > 0)
        return;
    double all = of_thread[reduction][0];
#pragma unroll 1
    for (int t = 1; t < GROUPS; t++)
        all = join_reductions(reduction < sums, all, of_thread[reduction][t]);
    out[static_cast<int64_t>(reduction) * stride] = all;
}

// The place of an entry, or -1.
static inline __device__ int64_t find_entry(const sparse &a, int64_t row, int32_t column)
{
    int64_t low = a.offsets[row];
    const int64_t end = a.offsets[row + 1];
    for (int64_t high = end; low < high;) {
        int64_t middle = (low + high) >> 1;
        if (a.columns[middle] < column)
            low = middle + 1;
        else
            high = middle;
    }
    return low < end && a.columns[low] == column ? low : -1;
}

static inline __device__ double entry_of(const sparse &a, int64_t row, int32_t column)
{
    int64_t at = find_entry(a, row, column);
    return at < 0 ? 0 : a.values[at];
}

// Calls visit(place, column) for this lane's share of a row.
template <class Visit>
static inline __device__ void for_entries(const sparse &a, int64_t row, Team team, Visit visit)
{
    const int64_t end = a.offsets[row + 1];
#pragma unroll 1
    for (int64_t k = a.offsets[row] + team.lane; k < end; k += team.size)
        visit(k, a.columns[k]);
}

// Half the usual occupancy leaves registers for the searches.
template <class Pass, int SUMS, int COUNT>
static __global__ void __launch_bounds__(BLOCK_THREADS, BLOCKS_PER_MULTIPROCESSOR / 2)
    run_pass(Pass pass, int64_t rows, int lanes, double *partials)
{
    const Team team(lanes);
    Reductions reductions(SUMS);
#pragma unroll 1
    for (int64_t t = grid_thread(); team.row_of(t) < rows; t += grid_threads())
        work(pass, team.row_of(t), team, reductions);
    if (COUNT > 0)
        leave_reductions(reductions, SUMS, COUNT, partials + blockIdx.x, MAX_BLOCKS);
}

template <class Pass, int SUMS, int COUNT>
static cudaError_t start_pass(const launch *launch, const pass_order *order)
{
    static_assert(COUNT <= MOST_REDUCTIONS, "too many figures");
    cudaError_t code =
        start(launch, run_pass<Pass, SUMS, COUNT>, *static_cast<const Pass *>(order->pass),
              order->rows, order->lanes, launch->frame.partials);
    return code == cudaSuccess && COUNT > 0
               ? launch_finish_pass(launch, SUMS, COUNT, order->reductions)
               : code;
}

#define START_PASS(name, sums, maxima)                                                             \
    case PASS_##name:                                                                              \
        return start_pass<pass_##name, sums, (sums) + (maxima)>(launch, order);

#define WORK(name)                                                                                 \
    static inline __device__ void work(const pass_##name &pass, int64_t i,                         \
                                       [[maybe_unused]] Team team,                                 \
                                       [[maybe_unused]] Reductions &reductions)
