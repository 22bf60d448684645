// The product with several columns, which loads each entry of A once.
#include "rows.cuh"

// Stands for a pointer into all the columns of x.
struct Columns {
    const products &all;
    int64_t at;

    __device__ void operator+=(int64_t rows) { at += rows; }
    __device__ Columns operator[](int64_t row) const { return {all, at + row}; }
};

// The loops are unrolled, so that the sums stay in registers.
struct ColumnSums {
    double sums[MAX_COLUMNS] = {};

    __device__ void add(double a, Columns x)
    {
#pragma unroll
        for (int k = 0; k < MAX_COLUMNS; k++)
            if (k < x.all.count)
                sums[k] += a * x.all.x[k][x.at];
    }

    __device__ void unite(Team team)
    {
#pragma unroll
        for (double &sum : sums)
            sum = team.sum(sum);
    }
};

// Half the usual occupancy leaves registers for the sums, and each thread has more loads in flight.
template <class Rows>
static __global__ void __launch_bounds__(BLOCK_THREADS, BLOCKS_PER_MULTIPROCESSOR / 2)
    multiply_many(Rows a, products all)
{
    for_each_product<ColumnSums>(a, Columns{all, 0}, [&](int64_t i, const ColumnSums &ax) {
        double factor = all.step == 0 ? 0 : all.step * diagonal_at(all.m, i);
#pragma unroll
        for (int k = 0; k < MAX_COLUMNS; k++) {
            if (k < all.count) {
                double y = (all.base[k] ? all.base[k][i] : 0) + all.sign * ax.sums[k];
                all.y[k][i] = all.step == 0 ? y : all.x[k][i] + factor * y;
            }
        }
    });
}

cudaError_t launch_multiply_many(const launch *launch, const device_matrix *a, const products *all)
{
    auto start_on = [&](auto rows) {
        return start(launch, multiply_many<decltype(rows)>, rows, *all);
    };
    return a->format == FORMAT_SLICES ? in_its_precision(a, start_on)
                                      : with_its_indices(a, start_on);
}
