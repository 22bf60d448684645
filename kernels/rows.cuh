// The product of one row with a vector, for each matrix format. A warp takes 32 consecutive rows.
#pragma once

#include "base/compensated.h"
#include "frame.cuh"

struct PlainSum {
    double sum = 0;

    __device__ void add(double a, double x) { sum += a * x; }
    __device__ void unite_warp() { sum = warp_sum(sum); }
};

struct ExactSum {
    compensated total = {0, 0};

    __device__ void add(double a, double x) { compensated_add_product(&total, a, x); }
    __device__ void unite_warp()
    {
        for (int distance = WARP / 2; distance > 0; distance /= 2) {
            double sum = __shfl_xor_sync(WHOLE_WARP, total.sum, distance);
            total.error += __shfl_xor_sync(WHOLE_WARP, total.error, distance);
            compensated_add(&total, sum);
        }
    }
};

// One slice a warp and one row a lane, so the loads of values and indices coalesce. So do the loads
// of x in a stencil slice.
template <class Value>
struct SliceRowsOf {
    slice_arrays arrays;
    int32_t rows;

    // The whole warp works on each row in turn.
    template <class Sum, class X>
    static __device__ Sum ragged(const int32_t *lengths, const Value *values, X x, int lane)
    {
        const int32_t *index = lengths + WARP;
        Sum mine;
        for (int row = 0; row < WARP; row++) {
            int32_t length = lengths[row];
            if (length == 0)
                continue;
            Sum sum;
            for (int32_t k = lane; k < length; k += WARP)
                sum.add(values[k], x[index[k]]);
            sum.unite_warp();
            if (row == lane)
                mine = sum;
            index += length;
            values += length;
        }
        return mine;
    }

    // The first loop is the plain case, kept simple so that the compiler can overlap its loads.
    template <class Sum, class Index, class X>
    static __device__ void gather(Sum &sum, slice s, const Index *index, const Value *values, X x)
    {
        if (s.run == 1) {
            for (int k = 0; k < s.width; k++)
                sum.add(values[static_cast<int64_t>(k) * WARP],
                        x[index[static_cast<int64_t>(k) * WARP]]);
            return;
        }
        for (int k = 0; k < s.width; k += s.run, index += WARP) {
            int32_t column = *index;
            for (int within = 0; within < s.run; within++, values += WARP)
                sum.add(*values, x[column + within]);
        }
    }

    // The whole warp must call it, lanes past the last row too.
    template <class Sum, class X>
    __device__ Sum product(int64_t row, X x) const
    {
        const slice s = arrays.slices[row / WARP];
        const int lane = static_cast<int>(threadIdx.x % WARP);
        const int32_t *index = slice_indices(&arrays, s);
        const auto *values = static_cast<const Value *>(slice_values(&arrays, s, WARP));
        x += s.base;
        if (s.kind == SLICE_RAGGED)
            return ragged<Sum>(index, values, x, lane);
        Sum sum;
        if (s.kind == SLICE_STENCIL) {
            for (int k = 0; k < s.width; k++)
                sum.add(values[k * WARP + lane], x[index[k] + lane]);
        } else if (s.kind == SLICE_BANDS) {
            for (int k = 0; k < s.width; k++)
                sum.add(values[index[s.width + k] + lane], x[index[k] + lane]);
        } else if (s.kind == SLICE_NARROW) {
            gather(sum, s, reinterpret_cast<const uint16_t *>(index) + lane, values + lane, x);
        } else {
            gather(sum, s, index + lane, values + lane, x);
        }
        return sum;
    }
};

using SliceRows = SliceRowsOf<double>;

// One row a thread. cuSPARSE has no compensated product, so this checks its answers.
template <class Index>
struct CsrRows {
    device_csr arrays;
    int32_t rows;

    template <class Sum, class X>
    __device__ Sum product(int64_t row, X x) const
    {
        const auto *offsets = static_cast<const Index *>(arrays.offsets);
        const auto *columns = static_cast<const Index *>(arrays.columns);
        Sum sum;
        if (row < rows)
            for (Index k = offsets[row]; k < offsets[row + 1]; k++)
                sum.add(arrays.values[k], x[columns[k]]);
        return sum;
    }
};

// Calls finish(i, the Sum of row i of A x) for this thread's rows. The whole warp must call it.
// x is a pointer, or anything else whose elements the Sum takes.
template <class Sum, class Rows, class X, class Finish>
static inline __device__ void for_each_product(const Rows &a, X x, Finish finish)
{
    const int64_t lane = threadIdx.x % WARP;
    for (int64_t i = grid_thread(); i - lane < a.rows; i += grid_threads()) {
        Sum sum = a.template product<Sum>(i, x);
        if (i < a.rows)
            finish(i, sum);
    }
}

// Calls start_on with the rows of a matrix in slice form.
template <class Start>
static cudaError_t in_its_precision(const device_matrix *a, Start start_on)
{
    return a->slices.single ? start_on(SliceRowsOf<float>{a->slices, a->rows})
                            : start_on(SliceRows{a->slices, a->rows});
}

// The same for a matrix in CSR form.
template <class Start>
static cudaError_t with_its_indices(const device_matrix *a, Start start_on)
{
    return a->format == FORMAT_CSR32 ? start_on(CsrRows<int32_t>{a->csr, a->rows})
                                     : start_on(CsrRows<int64_t>{a->csr, a->rows});
}
