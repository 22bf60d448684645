// Runs a job of passes/passes.h. Each has a function work(job, row, team, figures).
#pragma once

#include "passes/entry_rules.h"
#include "team.cuh"

// One thread's.
struct Figures {
    double at[MOST_FIGURES];

    __device__ explicit Figures(int sums)
    {
#pragma unroll
        for (int k = 0; k < MOST_FIGURES; k++)
            at[k] = k < sums ? 0 : -HUGE_VAL;
    }

    __device__ void raise(int k, double value)
    {
        at[k] = larger_of(at[k], value);
    }
};

static inline __device__ double join_figures(bool is_sum, double so_far, double value)
{
    return is_sum ? so_far + value : larger_of(so_far, value);
}

// Writes the block's figure k to out[k * stride]. The whole block must call it, once.
static inline __device__ void leave_figures(const Figures &own, int sums, int count, double *out,
                                            int stride)
{
    constexpr int GROUPS = 16;
    __shared__ double of_thread[MOST_FIGURES][BLOCK_THREADS];
    const int figure = static_cast<int>(threadIdx.x) / GROUPS;
    const int group = static_cast<int>(threadIdx.x) % GROUPS;
#pragma unroll
    for (int k = 0; k < MOST_FIGURES; k++)
        if (k < count)
            of_thread[k][threadIdx.x] = own.at[k];
    __syncthreads();
#pragma unroll 1
    for (int t = group + GROUPS; figure < count && t < BLOCK_THREADS; t += GROUPS)
        of_thread[figure][group] =
            join_figures(figure < sums, of_thread[figure][group], of_thread[figure][t]);
    __syncthreads();
    if (figure >= count || group > 0)
        return;
    double all = of_thread[figure][0];
#pragma unroll 1
    for (int t = 1; t < GROUPS; t++)
        all = join_figures(figure < sums, all, of_thread[figure][t]);
    out[static_cast<int64_t>(figure) * stride] = all;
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
template <class Job, int SUMS, int COUNT>
static __global__ void __launch_bounds__(BLOCK_THREADS, BLOCKS_PER_MULTIPROCESSOR / 2)
    run_job(Job job, int64_t rows, int lanes, double *partials)
{
    const Team team(lanes);
    Figures figures(SUMS);
#pragma unroll 1
    for (int64_t t = grid_thread(); team.row_of(t) < rows; t += grid_threads())
        work(job, team.row_of(t), team, figures);
    if (COUNT > 0)
        leave_figures(figures, SUMS, COUNT, partials + blockIdx.x, MAX_BLOCKS);
}

template <class Job, int SUMS, int COUNT>
static cudaError_t start_job(const launch *launch, const job_order *order)
{
    static_assert(COUNT <= MOST_FIGURES, "too many figures");
    cudaError_t code =
        start(launch, run_job<Job, SUMS, COUNT>, *static_cast<const Job *>(order->job), order->rows,
              order->lanes, launch->frame.partials);
    return code == cudaSuccess && COUNT > 0 ? launch_finish_job(launch, SUMS, COUNT, order->figures)
                                            : code;
}

#define START_JOB(name, sums, maxima)                                                              \
    case JOB_##name:                                                                               \
        return start_job<job_##name, sums, (sums) + (maxima)>(launch, order);

#define WORK(name)                                                                                 \
    static inline __device__ void work(const job_##name &job, int64_t i,                           \
                                       [[maybe_unused]] Team team,                                 \
                                       [[maybe_unused]] Figures &figures)
