/* A sparse row that is being summed up, with `width` numbers in each column. One for each thread.
 */
#ifndef SPARSE_ACCUMULATOR_H
#define SPARSE_ACCUMULATOR_H

#include "base/failure.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* The sums are 0 outside the columns in use. Memory that a thread never reaches stays untouched. */
struct __attribute__((aligned(64))) accumulator {
    int32_t *slot_of; /* of each column, from 1; 0 when it is not in use */
    int32_t *columns; /* of each slot, from 1 */
    double *sums;
    int32_t count;
};

/* `team` of them, or NULL. */
struct accumulator *accumulators_create(int team, int32_t columns, int width,
                                        struct failure *failure);
void accumulators_free(struct accumulator *all, int team);

/* Single numbers are kept by column, so that their address does not wait for the slot. */
ALWAYS_INLINE double *accumulator_sums(const struct accumulator *row, int32_t column, int width)
{
    return row->sums + (width == 1 ? column : (int64_t)row->slot_of[column] * width);
}

/* The sums of a column, which it brings into use. */
ALWAYS_INLINE double *accumulator_at(struct accumulator *row, int32_t column, int width)
{
    if (row->slot_of[column] == 0) {
        row->columns[++row->count] = column;
        row->slot_of[column] = row->count;
    }
    return accumulator_sums(row, column, width);
}

ALWAYS_INLINE void accumulator_clear(struct accumulator *row, int width)
{
    for (int32_t slot = 1; slot <= row->count; slot++) {
        int32_t column = row->columns[slot];
        double *sums = accumulator_sums(row, column, width);
        row->slot_of[column] = 0;
        for (int k = 0; k < width; k++)
            sums[k] = 0;
    }
    row->count = 0;
}

/* sums += left right, for dense blocks of rows x inner and inner x columns, stored row after row.
 * The rows of `right` are `next_row` apart. */
ALWAYS_INLINE void add_block_product(double *restrict sums, const double *restrict left,
                                     const double *restrict right, int64_t next_row, int rows,
                                     int inner, int columns)
{
#pragma GCC unroll 6
    for (int i = 0; i < rows; i++)
#pragma GCC unroll 6
        for (int k = 0; k < inner; k++)
#pragma GCC unroll 6
            for (int j = 0; j < columns; j++)
                sums[i * columns + j] += left[i * inner + k] * right[k * next_row + j];
}

/* Puts columns[1..count] in order. */
void accumulator_sort(struct accumulator *row);

#endif
