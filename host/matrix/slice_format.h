/* The slice form of a matrix, as the CPU loops and the kernels read it.
 *
 * Rows are cut into slices of one SIMD or warp width, `height`. Entry k of the row in lane l has
 * its value at values[k * height + l], so one load serves the whole slice. Columns are counted
 * from the slice's `base`, which lets equal patterns anywhere in the matrix share their indices.
 * Equal values are shared too.
 *
 * Padding is -0.0 on a valid column, and a stored zero is +0.0, so the pattern survives. */
#ifndef MATRIX_SLICE_FORMAT_H
#define MATRIX_SLICE_FORMAT_H

#include "base/portable.h"

#include <stdint.h>

/* The bytes are per entry, before any sharing, and 4 fewer with floats. */
enum slice_kind {
    SLICE_STENCIL, /*  8 B: column = base + int32 index[k] + l, so x is loaded contiguously */
    SLICE_NARROW,  /* 10 B: column = base + uint16 index[k * height + l] */
    SLICE_WIDE,    /* 12 B: column = base + int32 index[k * height + l] */
    SLICE_RAGGED   /* 12 B, no padding: `height` int32 row lengths, then columns - base; those and
                      the values run row after row. For rows of very unequal length. */
};

enum { SLICE_INDEX_UNIT = 4, SLICE_MAX_HEIGHT = 32 };

struct __attribute__((aligned(16))) slice {
    uint32_t values_at;  /* in units of `height` values */
    uint32_t indices_at; /* in units of SLICE_INDEX_UNIT words */
    int32_t base;
    uint16_t width; /* entries a row, padding included; unused when ragged */
    uint16_t kind;
};

/* Columns [first, end). */
struct column_range {
    int32_t first, end;
};

/* The arrays, in host or device memory. */
struct slice_arrays {
    struct slice *slices;
    int32_t *indices;
    void *values; /* doubles, or floats when `single` */
    int32_t single;
};

PORTABLE int32_t *slice_indices(const struct slice_arrays *arrays, struct slice slice)
{
    return arrays->indices + (int64_t)slice.indices_at * SLICE_INDEX_UNIT;
}

PORTABLE int slice_value_size(const struct slice_arrays *arrays)
{
    return arrays->single ? 4 : 8;
}

PORTABLE void *slice_values(const struct slice_arrays *arrays, struct slice slice, int height)
{
    return (char *)arrays->values + (int64_t)slice.values_at * height * slice_value_size(arrays);
}

#endif
