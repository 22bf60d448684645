/* The slice form of a matrix, as the CPU loops and the kernels read it. It is sliced ELLPACK
 * (Monakov, Lokhmotov and Avetisyan 2010), with compressed indices.
 *
 * Rows are cut into slices of one SIMD or warp width, `height`. Entry k of the row in lane l has
 * its value at values[k * height + l], so one load serves the whole slice. Columns are counted
 * from the slice's `base`, which lets equal patterns anywhere in the matrix share their indices.
 * Equal values are shared too.
 *
 * Padding is -0.0 on a valid column, and a stored zero is +0.0, so the pattern survives. */
#ifndef PORTABLE_SLICE_FORMAT_H
#define PORTABLE_SLICE_FORMAT_H

#include "base/real.h"

#include <string.h>

/* The bytes are per entry, before any sharing, and 4 fewer with floats. */
enum slice_kind {
    SLICE_STENCIL, /*  8 B: column = base + int32 index[k] + l, so x is loaded contiguously */
    SLICE_NARROW,  /* 10 B: column = base + uint16 index[k * height + l] */
    SLICE_WIDE,    /* 12 B: column = base + int32 index[k * height + l] */
    SLICE_RAGGED,  /* 12 B, no padding: `height` int32 row lengths, then columns - base; those and
                       the values run row after row. For rows of very unequal length. */
    SLICE_BANDS /*  4 B: a stencil whose value is bands[first row + index[width + k] + l]. Only the
                      upper diagonals are stored, each whole, and a lower one is its mirror image,
                      which was loaded a moment ago. */
};

enum { SLICE_INDEX_UNIT = 4, SLICE_MAX_HEIGHT = 32 };

struct __attribute__((aligned(16))) slice {
    uint32_t values_at;  /* in units of `height` values */
    uint32_t indices_at; /* in units of SLICE_INDEX_UNIT words */
    int32_t base;
    uint16_t width; /* entries a row, padding included; unused when ragged */
    uint8_t kind : 4;
    /* With runs of 3: 1 + p if lanes with the same (p + l) / 3 have the same columns, as the rows
     * of a node do. Otherwise 0. */
    uint8_t phase : 4;
    /* When narrow or wide, each index stands for this many consecutive columns, as in a matrix of
     * dense blocks: entry k has the column index[k / run * height + l] + k % run.
     *
     * In a 5- or 7-point stencil whose middle three columns are adjacent, and whose values are in
     * bands or few enough for the cache, it counts the slices from here on that have this stencil.
     * Otherwise it is 0. */
    uint8_t run;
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
    void *bands; /* likewise; may be NULL */
};

#define SLICE_PADDING (-0.0)

PORTABLE int is_padding(double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits == (uint64_t)1 << 63;
}

/* Adding 0 turns a stored -0.0, or one that comes from rounding, into +0.0. */
PORTABLE double slice_entry(double value, int single)
{
    return single ? (float)value + 0.0F : value + 0.0;
}

/* Whether x is loaded contiguously. */
PORTABLE int slice_is_stencil(struct slice slice)
{
    return slice.kind == SLICE_STENCIL || slice.kind == SLICE_BANDS;
}

PORTABLE int32_t *slice_indices(const struct slice_arrays *arrays, struct slice slice)
{
    return arrays->indices + (int64_t)slice.indices_at * SLICE_INDEX_UNIT;
}

PORTABLE void *slice_values(const struct slice_arrays *arrays, struct slice slice, int height)
{
    return (char *)(slice.kind == SLICE_BANDS ? arrays->bands : arrays->values) +
           (int64_t)slice.values_at * height * (int64_t)real_size(arrays->single);
}

#endif
