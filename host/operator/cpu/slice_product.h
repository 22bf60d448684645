/* The product of one slice with a vector. */
#ifndef OPERATOR_CPU_SLICE_PRODUCT_H
#define OPERATOR_CPU_SLICE_PRODUCT_H

#include "base/compensated.h"
#include "operator/cpu/gather.h"

#include <stdbool.h>

/* Of the matrix's values. The last two have doubles too, and add up the terms in compensated
 * arithmetic, or add up their magnitudes. It is a constant at every call. */
enum precision { SINGLE, DOUBLE, EXACT, MAGNITUDES };

INLINE const void *value_address(const void *values, int64_t at, enum precision precision)
{
    return (const char *)values + at * (precision == SINGLE ? 4 : 8);
}

INLINE lanes load_values(const void *values, int64_t at, enum precision precision)
{
    const void *from = value_address(values, at, precision);
    return precision == SINGLE ? load_floats(from) : load(from);
}

/* Entry k of each row, from values that are read once. */
INLINE lanes values_at(const void *values, int64_t k, enum precision precision)
{
    prefetch(value_address(values, k * LANES, precision));
    return load_values(values, k * LANES, precision);
}

INLINE lanes band_at(const void *bands, int64_t place, enum precision precision)
{
    __builtin_prefetch(value_address(bands, place + 128, precision));
    return load_values(bands, place, precision);
}

/* One running sum a row. `error` is used only by EXACT. */
struct row_sums {
    lanes sum, error;
};

INLINE void accumulate(struct row_sums *rows, lanes a, lanes x, enum precision precision)
{
    if (precision != EXACT) {
        rows->sum = add(rows->sum, precision == MAGNITUDES ? absolute(times(a, x)) : times(a, x));
        return;
    }
    double sum[LANES];
    double error[LANES];
    double values[LANES];
    double factors[LANES];
    store(sum, rows->sum);
    store(error, rows->error);
    store(values, a);
    store(factors, x);
#pragma omp simd
    for (int l = 0; l < LANES; l++) {
        struct compensated row = {sum[l], error[l]};
        compensated_add_product(&row, values[l], factors[l]);
        sum[l] = row.sum;
        error[l] = row.error;
    }
    *rows = (struct row_sums){load(sum), load(error)};
}

SPECIALISED struct row_sums ragged_product(const int32_t *lengths, const void *values,
                                           const double *x, enum precision precision)
{
    const int32_t *index = lengths + LANES;
    double sum[LANES];
    double error[LANES];
    for (int64_t l = 0, k = 0; l < LANES; l++) {
        struct compensated row = {0, 0};
        for (int64_t end = k + lengths[l]; k < end; k++) {
            double value = real_at(values, precision == SINGLE, k);
            if (precision == EXACT)
                compensated_add_product(&row, value, x[index[k]]);
            else if (precision == MAGNITUDES)
                row.sum += fabs(value * x[index[k]]);
            else
                row.sum += value * x[index[k]];
        }
        sum[l] = row.sum;
        error[l] = row.error;
    }
    return (struct row_sums){load(sum), load(error)};
}

SPECIALISED struct row_sums stencil_sums(const int32_t *index, const void *values, int64_t width,
                                         bool bands, const double *x, enum precision precision)
{
    struct row_sums rows = {splat(0), splat(0)};
#pragma GCC unroll 3
    for (int64_t k = 0; k < width; k++)
        accumulate(&rows,
                   bands ? band_at(values, index[width + k], precision)
                         : values_at(values, k, precision),
                   load(x + index[k]), precision);
    return rows;
}

/* `phase` is 0 unless the rows of a node share their runs. */
SPECIALISED struct row_sums gathered_sums(const void *index, bool narrow, int run, int phase,
                                          const void *values, int64_t width, const double *x,
                                          enum precision precision)
{
    struct row_sums rows = {splat(0), splat(0)};
    const void *end = value_address(values, width * LANES, precision);
    for (; values < end; values = value_address(values, (int64_t)run * LANES, precision)) {
        lanes columns[3];
        /* Indices are smaller than values, so this is about as many entries ahead. */
        __builtin_prefetch((const char *)index + 512);
        if (phase)
            gather_nodes(x, index, narrow, phase, columns);
        else
            gather_runs(x, index, narrow, run, columns);
        index = (const char *)index + (ptrdiff_t)LANES * (narrow ? 2 : 4);
#pragma GCC unroll 3
        for (int64_t k = 0; k < run; k++) {
            bool new_line = precision != SINGLE || k != 1;
            accumulate(&rows,
                       new_line ? values_at(values, k, precision)
                                : load_values(values, k * LANES, precision),
                       columns[k], precision);
        }
    }
    return rows;
}

SPECIALISED struct row_sums any_gathered(const void *index, bool narrow, struct slice slice,
                                         const void *values, const double *x,
                                         enum precision precision)
{
    if (slice.run == 1)
        return gathered_sums(index, narrow, 1, 0, values, slice.width, x, precision);
    if (slice.phase)
        return gathered_sums(index, narrow, 3, slice.phase, values, slice.width, x, precision);
    if (slice.run == 3)
        return gathered_sums(index, narrow, 3, 0, values, slice.width, x, precision);
    return gathered_sums(index, narrow, 2, 0, values, slice.width, x, precision);
}

/* Rows [row, row + LANES) of A x. */
SPECIALISED struct row_sums slice_sums(const struct slice_arrays *a, int64_t row, const double *x,
                                       enum precision precision)
{
    const struct slice_arrays known = {a->slices, a->indices, a->values, precision == SINGLE,
                                       a->bands};
    struct slice slice = a->slices[(uint64_t)row / LANES];
    const int32_t *index = slice_indices(&known, slice);
    const void *values = slice_values(&known, slice, LANES);
    x += slice.base;
    if (slice.kind == SLICE_STENCIL)
        return stencil_sums(index, values, slice.width, false, x, precision);
    if (slice.kind == SLICE_BANDS)
        return stencil_sums(index, values, slice.width, true, x, precision);
    if (slice.kind == SLICE_NARROW)
        return any_gathered(index, true, slice, values, x, precision);
    if (slice.kind == SLICE_WIDE)
        return any_gathered(index, false, slice, values, x, precision);
    return ragged_product(index, values, x, precision);
}

/* The same, with a short cut for half of a 7-point stencil. */
INLINE lanes triangle_product(const struct slice_arrays *a, int64_t row, const double *x,
                              enum precision precision)
{
    const struct slice *slice = a->slices + (uint64_t)row / LANES;
    __builtin_prefetch(slice + 32);
    if (slice->kind != SLICE_STENCIL || slice->width != 3)
        return slice_sums(a, row, x, precision).sum;
    const void *values = value_address(a->values, (int64_t)slice->values_at * LANES, precision);
    return stencil_sums(slice_indices(a, *slice), values, 3, false, x + slice->base, precision).sum;
}

/* b - A x in compensated arithmetic. */
INLINE lanes slice_true_residual(const struct slice_arrays *a, int64_t row, const double *x,
                                 lanes b)
{
    struct row_sums rows = slice_sums(a, row, x, EXACT);
    accumulate(&rows, splat(-1), b, EXACT);
    return subtract(splat(0), add(rows.sum, rows.error));
}

#endif
