#include "sparse/slices/encode.h"

#include "base/integers.h"

#include <string.h>

struct row {
    const int32_t *columns;
    const double *values;
    int32_t length;
};

/* Lanes past the last row are empty. */
static inline struct row row_in(struct slice_source source, int lane)
{
    const struct csr *a = source.a;
    int32_t i = source.first_row + lane;
    int64_t start = a->offsets[smaller(i, a->rows)];
    return (struct row){a->columns + start, a->values + start,
                        i < a->rows ? csr_row_length(a, i) : 0};
}

static int64_t entries_in(struct slice_source source)
{
    const struct csr *a = source.a;
    return a->offsets[smaller(source.first_row + source.height, a->rows)] -
           a->offsets[source.first_row];
}

/* The union of column - lane over the rows, ascending. Returns its size, or -1 above `limit`. */
static int unite_offsets(struct slice_source source, int limit, int32_t *stencil)
{
    int count = 0;
    for (int lane = 0; lane < source.height; lane++) {
        struct row row = row_in(source, lane);
        int32_t differs = row.length ^ count;
        for (int k = 0; row.length == count && k < count; k++)
            differs |= (row.columns[k] - lane) ^ stencil[k];
        for (int k = 0, at = 0; differs && k < row.length; k++, at++) {
            int32_t offset = row.columns[k] - lane;
            while (at < count && stencil[at] < offset)
                at++;
            if (at < count && stencil[at] == offset)
                continue;
            if (count == limit)
                return -1;
            memmove(stencil + at + 1, stencil + at, (size_t)(count++ - at) * sizeof *stencil);
            stencil[at] = offset;
        }
    }
    return count;
}

static bool comes_in_runs(struct slice_source source, int run)
{
    for (int lane = 0; lane < source.height; lane++)
        if (row_in(source, lane).length % run != 0)
            return false;
    const int32_t *columns = row_in(source, 0).columns;
    for (int64_t k = 0, entries = entries_in(source); k < entries; k += run)
        if (columns[k + run - 1] != columns[k] + run - 1)
            return false;
    return true;
}

static int phase_of_nodes(struct slice_source source)
{
    unsigned possible = 7; /* a bit for each p */
    for (int lane = 1; possible && lane < source.height; lane++) {
        struct row row = row_in(source, lane);
        struct row above = row_in(source, lane - 1);
        if (row.length != above.length ||
            memcmp(row.columns, above.columns, (size_t)row.length * sizeof *row.columns) != 0)
            possible &= 1U << (3 - lane % 3) % 3;
    }
    return __builtin_ffs((int)possible);
}

struct slice slice_plan(struct slice_source source, int32_t *stencil)
{
    int64_t longest = 0;
    int64_t first = INT32_MAX;
    int64_t last = 0;
    for (int lane = 0; lane < source.height; lane++) {
        struct row row = row_in(source, lane);
        if (row.length == 0)
            continue;
        longest = larger(longest, row.length);
        first = smaller(first, row.columns[0]);
        last = larger(last, row.columns[row.length - 1]);
    }
    if (longest == 0)
        return (struct slice){.kind = SLICE_STENCIL};
    /* Ragged rows are read without SIMD, which pays once padding would triple the slice. */
    if (longest > SLICE_MAX_ROW || (longest - 4) * source.height > 3 * entries_in(source))
        return (struct slice){.kind = SLICE_RAGGED, .base = (int32_t)first};

    int run = comes_in_runs(source, 3) ? 3 : comes_in_runs(source, 2) ? 2 : 1;
    int limit = slice_width_limit((int)longest, source.shares_values ? 1 : run);
    int width = unite_offsets(source, limit, stencil);
    /* Every lane loads from every offset, so all of those loads must be allowed. */
    if (width > 0 && stencil[0] >= source.readable.first &&
        stencil[width - 1] + source.height <= source.readable.end) {
        int32_t base = stencil[0];
        for (int k = 0; k < width; k++)
            stencil[k] -= base;
        return (struct slice){.kind = SLICE_STENCIL, .base = base, .width = (uint16_t)width};
    }
    return (struct slice){.kind = last - first <= UINT16_MAX ? SLICE_NARROW : SLICE_WIDE,
                          .base = (int32_t)first,
                          .width = (uint16_t)longest,
                          .phase = run == 3 ? phase_of_nodes(source) : 0,
                          .run = (uint8_t)run};
}

int64_t slice_index_units(struct slice_source source, struct slice slice)
{
    int64_t words = slice.width / larger(slice.run, 1) * source.height;
    if (slice.kind == SLICE_STENCIL)
        words = slice.width;
    else if (slice.kind == SLICE_NARROW)
        words /= 2;
    else if (slice.kind == SLICE_RAGGED)
        words = source.height + entries_in(source);
    return divide_up(words, SLICE_INDEX_UNIT);
}

int64_t slice_value_units(struct slice_source source, struct slice slice)
{
    return slice.kind == SLICE_RAGGED ? divide_up(entries_in(source), source.height) : slice.width;
}

void slice_write_indices(struct slice_source source, struct slice slice, const int32_t *stencil,
                         int32_t *out)
{
    memset(out, 0, (size_t)slice_index_units(source, slice) * SLICE_INDEX_UNIT * sizeof *out);
    if (slice.kind == SLICE_STENCIL) {
        memcpy(out, stencil, slice.width * sizeof *out);
        return;
    }
    int32_t *ragged = out + source.height;
    for (int lane = 0; lane < source.height; lane++) {
        struct row row = row_in(source, lane);
        if (slice.kind == SLICE_RAGGED)
            out[lane] = row.length;
        for (int64_t k = 0, at = lane; k < row.length;
             k += larger(slice.run, 1), at += source.height) {
            int32_t index = row.columns[k] - slice.base;
            uint16_t narrow = (uint16_t)index;
            if (slice.kind == SLICE_NARROW)
                memcpy((char *)out + at * sizeof narrow, &narrow, sizeof narrow);
            else if (slice.kind == SLICE_WIDE)
                out[at] = index;
            else
                *ragged++ = index;
        }
    }
}

static inline __attribute__((always_inline)) void write_values(struct slice_source source,
                                                               struct slice slice,
                                                               const int32_t *stencil, void *out,
                                                               bool single)
{
    int64_t room = slice_value_units(source, slice) * source.height;
    for (int64_t k = 0; room > entries_in(source) && k < room; k++)
        real_put(out, single, k, SLICE_PADDING);
    int64_t ragged = 0;
    for (int lane = 0; lane < source.height; lane++) {
        struct row row = row_in(source, lane);
        int64_t at = slice.kind == SLICE_RAGGED ? ragged : lane;
        int64_t stride = slice.kind == SLICE_RAGGED ? 1 : source.height;
        if (slice.kind != SLICE_STENCIL || row.length == slice.width) {
            for (int64_t k = 0; k < row.length; k++)
                real_put(out, single, at + k * stride, slice_entry(row.values[k], single));
        } else {
            for (int64_t k = 0, place = 0; k < row.length; place++)
                if (slice.base + stencil[place] + lane == row.columns[k])
                    real_put(out, single, at + place * stride,
                             slice_entry(row.values[k++], single));
        }
        ragged += row.length;
    }
}

void slice_write_values(struct slice_source source, struct slice slice, const int32_t *stencil,
                        void *out)
{
    if (source.single)
        write_values(source, slice, stencil, out, true);
    else
        write_values(source, slice, stencil, out, false);
}
