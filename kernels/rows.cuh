// The product of one row with a vector, for each matrix format.
//
// No kernel that multiplies changes the matrix, so that is read through the read-only cache. nvcc
// takes `const __restrict__` for that only from a parameter, and these pointers come in structs.
#pragma once

#include "base/compensated.h"
#include "team.cuh"

#define KERNEL_ON(Rows) static __global__ void __launch_bounds__(BLOCK_THREADS, Rows::BLOCKS)

struct PlainSum {
    double sum = 0;

    __device__ void add(double a, double x) { sum += a * x; }
    __device__ void unite(Team team) { sum = team.sum(sum); }
};

struct MagnitudeSum : PlainSum {
    __device__ void add(double a, double x) { sum += fabs(a * x); }
};

struct ExactSum {
    compensated total = {0, 0};

    __device__ void add(double a, double x) { compensated_add_product(&total, a, x); }
    __device__ void unite(Team team)
    {
        for (int distance = team.size / 2; distance > 0; distance /= 2) {
            double sum = team.of_partner(total.sum, distance);
            total.error += team.of_partner(total.error, distance);
            compensated_add(&total, sum);
        }
    }
};

// The part of a slice that one row has.
template <class Value>
struct RowOfSlice {
    slice s;
    const int32_t *index;
    const Value *values;
    int lane;

    __device__ RowOfSlice(const slice_arrays &arrays, int64_t row)
        : s(arrays.slices[row / WARP]), index(slice_indices(&arrays, s)),
          values(static_cast<const Value *>(slice_values(&arrays, s, WARP))),
          lane(static_cast<int>(row % WARP))
    {
    }

    // Each load of x waits for its index, so the next index is asked for a round ahead. The loads
    // of a run do not wait for each other.
    template <int RUN, class Sum, class Index, class X>
    __device__ void gather_runs(Sum &sum, const Index *own, X x, int first, int step) const
    {
        const int runs = s.width / RUN;
        int32_t next = first < runs ? __ldg(own + first * WARP) : 0;
#pragma unroll 2
        for (int k = first; k < runs; k += step) {
            const int32_t column = next;
            next = k + step < runs ? __ldg(own + (k + step) * WARP) : 0;
#pragma unroll
            for (int within = 0; within < RUN; within++)
                sum.add(__ldg(values + (k * RUN + within) * WARP + lane), x[column + within]);
        }
    }

    template <class Sum, class Index, class X>
    __device__ void gather(Sum &sum, const Index *own, X x, int first, int step) const
    {
        if (s.run == 3) {
            gather_runs<3>(sum, own, x, first, step);
        } else if (s.run == 2) {
            gather_runs<2>(sum, own, x, first, step);
        } else { // kept simple, so that the compiler can overlap its loads
            for (int k = first; k < s.width; k += step)
                sum.add(__ldg(values + k * WARP + lane), x[__ldg(own + k * WARP)]);
        }
    }

    // Every `step`th entry, or run, from `first` on. Not for a ragged slice.
    template <class Sum, class X>
    __device__ Sum product(X x, int first, int step) const
    {
        Sum sum;
        if (s.kind == SLICE_STENCIL) {
            for (int k = first; k < s.width; k += step)
                sum.add(__ldg(values + k * WARP + lane), x[__ldg(index + k) + lane]);
        } else if (s.kind == SLICE_BANDS) {
            for (int k = first; k < s.width; k += step)
                sum.add(__ldg(values + __ldg(index + s.width + k) + lane),
                        x[__ldg(index + k) + lane]);
        } else if (s.kind == SLICE_NARROW) {
            gather(sum, reinterpret_cast<const uint16_t *>(index) + lane, x, first, step);
        } else {
            gather(sum, index + lane, x, first, step);
        }
        return sum;
    }

    // A team's sum over `length` entries of a ragged slice, from `start` on.
    template <class Sum, class X>
    __device__ Sum ragged_product(X x, int64_t start, int32_t length, Team team) const
    {
        Sum sum;
        for (int32_t k = team.lane; k < length; k += team.size)
            sum.add(__ldg(values + start + k), x[__ldg(index + WARP + start + k)]);
        sum.unite(team);
        return sum;
    }
};

// One slice a warp and one row a lane, so the loads of values and indices coalesce. So do the loads
// of x in a stencil slice.
template <class Value>
struct SliceRowsOf {
    slice_arrays arrays;
    int32_t rows;

    static constexpr int BLOCKS = BLOCKS_PER_MULTIPROCESSOR;

    static __device__ Team team() { return Team(1); }

    // The whole warp must call it, lanes past the last row too. It takes ragged rows in turn.
    template <class Sum, class X>
    __device__ Sum product(int64_t row, X x) const
    {
        const RowOfSlice<Value> own(arrays, row);
        x += own.s.base;
        if (own.s.kind != SLICE_RAGGED)
            return own.template product<Sum>(x, 0, 1);
        Sum mine;
        int64_t start = 0;
        for (int other = 0; other < WARP; other++) {
            const int32_t length = __ldg(own.index + other);
            if (length == 0)
                continue;
            const Sum sum = own.template ragged_product<Sum>(x, start, length, Team(WARP));
            if (other == own.lane)
                mine = sum;
            start += length;
        }
        return mine;
    }
};

using SliceRows = SliceRowsOf<double>;

// A team a row, for a matrix whose rows are long, and too few to fill the GPU.
template <class Value>
struct SplitRowsOf {
    slice_arrays arrays;
    int32_t rows, lanes;

    static constexpr int BLOCKS = BLOCKS_PER_MULTIPROCESSOR / 2; // it has few, and needs registers

    __device__ Team team() const { return Team(lanes); }

    template <class Sum, class X>
    __device__ Sum product(int64_t row, X x) const
    {
        if (row >= rows)
            return {};
        const RowOfSlice<Value> own(arrays, row);
        x += own.s.base;
        if (own.s.kind == SLICE_RAGGED) {
            int64_t start = 0;
            for (int other = 0; other < own.lane; other++)
                start += __ldg(own.index + other);
            return own.template ragged_product<Sum>(x, start, __ldg(own.index + own.lane), team());
        }
        Sum sum = own.template product<Sum>(x, team().lane, lanes);
        sum.unite(team());
        return sum;
    }
};

// A team a row. cuSPARSE has no compensated product, so this checks its answers.
template <class Index>
struct CsrRows {
    device_csr arrays;
    int32_t rows, lanes;

    static constexpr int BLOCKS = BLOCKS_PER_MULTIPROCESSOR;

    __device__ Team team() const { return Team(lanes); }

    template <class Sum, class X>
    __device__ Sum product(int64_t row, X x) const
    {
        const auto *offsets = static_cast<const Index *>(arrays.offsets);
        const auto *columns = static_cast<const Index *>(arrays.columns);
        Sum sum;
        if (row >= rows)
            return sum;
        const Index end = __ldg(offsets + row + 1);
        for (Index k = __ldg(offsets + row) + team().lane; k < end; k += lanes)
            sum.add(__ldg(arrays.values + k), x[__ldg(columns + k)]);
        sum.unite(team());
        return sum;
    }
};

// Calls finish(i, the Sum of row i of A x) in one thread for each row. The whole warp must call it.
// x is a pointer, or anything else whose elements the Sum takes.
template <class Sum, class Rows, class X, class Finish>
static inline __device__ void for_each_product(const Rows &a, X x, Finish finish)
{
    const Team team = a.team();
    const int64_t lane = threadIdx.x % WARP;
    for (int64_t t = grid_thread(); team.row_of(t - lane) < a.rows; t += grid_threads()) {
        const int64_t i = team.row_of(t);
        Sum sum = a.template product<Sum>(i, x);
        if (i < a.rows && team.lane == 0)
            finish(i, sum);
    }
}

// Calls start_on with the rows of a matrix in slice form.
template <class Start>
static cudaError_t in_its_precision(const device_matrix *a, Start start_on)
{
    if (a->lanes > 1)
        return a->slices.single ? start_on(SplitRowsOf<float>{a->slices, a->rows, a->lanes})
                                : start_on(SplitRowsOf<double>{a->slices, a->rows, a->lanes});
    return a->slices.single ? start_on(SliceRowsOf<float>{a->slices, a->rows})
                            : start_on(SliceRows{a->slices, a->rows});
}

// The same for a matrix in CSR form.
template <class Start>
static cudaError_t with_its_indices(const device_matrix *a, Start start_on)
{
    return a->format == FORMAT_CSR32 ? start_on(CsrRows<int32_t>{a->csr, a->rows, a->lanes})
                                     : start_on(CsrRows<int64_t>{a->csr, a->rows, a->lanes});
}

// The same for a system's matrix, which has doubles in either form.
template <class Start>
static cudaError_t in_its_format(const device_matrix *a, Start start_on)
{
    return a->format == FORMAT_SLICES ? start_on(SliceRows{a->slices, a->rows})
                                      : with_its_indices(a, start_on);
}
