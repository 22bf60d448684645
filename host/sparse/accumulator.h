/* A sparse row that is being summed up, with `width` numbers in each column: a hash table with open
 * addressing. Each thread has its own, whose size goes by the longest row and not by the matrix's
 * width. */
#ifndef SPARSE_ACCUMULATOR_H
#define SPARSE_ACCUMULATOR_H

#include "base/failure.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* A column in use has a *place* in the table, and a *slot*, which counts from 1 in the order of
 * arrival. Everything is 0 outside the columns in use. */
struct __attribute__((aligned(64))) accumulator {
    uint32_t *keys;   /* at each place: its column plus 1 */
    int32_t *slots;   /* at each place, unless the width is 1 */
    int32_t *columns; /* of each slot */
    double *sums;     /* by place if the width is 1, and otherwise by slot */
    int32_t count;
    uint32_t bits, mask; /* the table has 2^bits places, and the mask is 1 less */
};

/* `team` of them, or NULL. No row may have more than `longest` of the `columns`. With the width 0
 * there are no sums, and it maps columns to slots. */
struct accumulator *accumulators_create(int team, int32_t columns, int64_t longest, int width,
                                        struct failure *failure);
void accumulators_free(struct accumulator *all, int team);

/* Neighbouring columns get neighbouring places, and so share cache lines. A table as wide as the
 * matrix has no collisions. */
ALWAYS_INLINE uint32_t first_place(const struct accumulator *row, uint32_t column)
{
    return (column + (column >> row->bits) * 0x9e3779b1U) & row->mask;
}

/* The step is odd, to reach every place, and long, to leave a run of neighbours. */
ALWAYS_INLINE uint32_t next_place(const struct accumulator *row, uint32_t place)
{
    return (place + 1597) & row->mask;
}

/* Where the column is, or would go. Whether it is there cannot be predicted, so one comparison
 * covers both cases. */
ALWAYS_INLINE uint32_t accumulator_place(const struct accumulator *row, int32_t column)
{
    const uint32_t key = (uint32_t)column + 1;
    uint32_t place = first_place(row, (uint32_t)column);
    while (__builtin_expect((uint64_t)row->keys[place] * (row->keys[place] ^ key) != 0, 0))
        place = next_place(row, place);
    return place;
}

ALWAYS_INLINE bool accumulator_has(const struct accumulator *row, int32_t column)
{
    return row->keys[accumulator_place(row, column)] != 0;
}

/* 0 for a column that is not in use. Not for the width 1. */
ALWAYS_INLINE int32_t accumulator_slot(const struct accumulator *row, int32_t column)
{
    return row->slots[accumulator_place(row, column)];
}

ALWAYS_INLINE double *accumulator_sums(const struct accumulator *row, int32_t column, int width)
{
    return row->sums + (width == 1 ? accumulator_place(row, column)
                                   : (int64_t)accumulator_slot(row, column) * width);
}

/* The sums of a column, which it brings into use. */
ALWAYS_INLINE double *accumulator_at(struct accumulator *row, int32_t column, int width)
{
    const uint32_t place = accumulator_place(row, column);
    const bool is_new = row->keys[place] == 0;
    if (width == 1 || is_new) { /* single numbers are too cheap to branch for */
        row->keys[place] = (uint32_t)column + 1;
        row->columns[row->count + 1] = column;
        row->count += is_new;
    }
    if (width == 1)
        return row->sums + place;
    if (is_new)
        row->slots[place] = row->count;
    return row->sums + (int64_t)row->slots[place] * width;
}

ALWAYS_INLINE void accumulator_clear(struct accumulator *row, int width)
{
    for (int32_t slot = 1; slot <= row->count; slot++) {
        const uint32_t column = (uint32_t)row->columns[slot];
        uint32_t place = first_place(row, column);
        while (row->keys[place] != column + 1) /* past those that are cleared already, too */
            place = next_place(row, place);
        row->keys[place] = 0;
        if (width == 1)
            row->sums[place] = 0;
        else
            row->slots[place] = 0;
    }
    for (int64_t k = width; width > 1 && k < (row->count + 1L) * width; k++)
        row->sums[k] = 0;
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
