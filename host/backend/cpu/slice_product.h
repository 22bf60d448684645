/* The product of one slice with a vector. */
#ifndef BACKEND_CPU_SLICE_PRODUCT_H
#define BACKEND_CPU_SLICE_PRODUCT_H

#include "backend/cpu/lanes.h"
#include "base/compensated.h"

#include <stdbool.h>

/* Of the matrix's values, and for EXACT of the sums too. It is a constant at every call. */
enum precision { SINGLE, DOUBLE, EXACT };

INLINE lanes values_at(const void *values, int64_t k, enum precision precision)
{
    return precision == SINGLE ? stream_floats((const float *)values + k * LANES)
                               : stream((const double *)values + k * LANES);
}

/* One running sum a row. `error` is used only when `exact`. */
struct row_sums {
    lanes sum, error;
};

INLINE void accumulate(struct row_sums *rows, lanes a, lanes x, bool exact)
{
    if (!exact) {
        rows->sum = add_product(rows->sum, a, x);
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

INLINE struct row_sums ragged_product(const int32_t *lengths, const void *values, const double *x,
                                      enum precision precision)
{
    const int32_t *index = lengths + LANES;
    double sum[LANES];
    double error[LANES];
    for (int64_t l = 0, k = 0; l < LANES; l++) {
        struct compensated row = {0, 0};
        for (int64_t end = k + lengths[l]; k < end; k++) {
            double value =
                precision == SINGLE ? ((const float *)values)[k] : ((const double *)values)[k];
            if (precision == EXACT)
                compensated_add_product(&row, value, x[index[k]]);
            else
                row.sum += value * x[index[k]];
        }
        sum[l] = row.sum;
        error[l] = row.error;
    }
    return (struct row_sums){load(sum), load(error)};
}

/* Rows [row, row + LANES) of A x. */
INLINE struct row_sums slice_sums(const struct slice_arrays *a, int64_t row, const double *x,
                                  enum precision precision)
{
    const struct slice_arrays known = {a->slices, a->indices, a->values, precision == SINGLE};
    struct slice slice = a->slices[(uint64_t)row / LANES];
    const int32_t *index = slice_indices(&known, slice);
    const void *values = slice_values(&known, slice, LANES);
    bool exact = precision == EXACT;
    struct row_sums rows = {splat(0), splat(0)};
    x += slice.base;
    if (slice.kind == SLICE_STENCIL) {
        for (int64_t k = 0; k < slice.width; k++)
            accumulate(&rows, values_at(values, k, precision), load(x + index[k]), exact);
    } else if (slice.kind == SLICE_NARROW) {
        for (int64_t k = 0; k < slice.width; k++)
            accumulate(&rows, values_at(values, k, precision),
                       gather_narrow(x, (const uint16_t *)index + k * LANES), exact);
    } else if (slice.kind == SLICE_WIDE) {
        for (int64_t k = 0; k < slice.width; k++)
            accumulate(&rows, values_at(values, k, precision), gather_wide(x, index + k * LANES),
                       exact);
    } else {
        rows = ragged_product(index, values, x, precision);
    }
    return rows;
}

INLINE lanes slice_product(const struct slice_arrays *a, int64_t row, const double *x)
{
    return slice_sums(a, row, x, DOUBLE).sum;
}

/* b - A x in compensated arithmetic. */
INLINE lanes slice_true_residual(const struct slice_arrays *a, int64_t row, const double *x,
                                 lanes b)
{
    struct row_sums rows = slice_sums(a, row, x, EXACT);
    accumulate(&rows, splat(-1), b, true);
    return subtract(splat(0), add(rows.sum, rows.error));
}

#endif
