/* Encodes one slice. */
#ifndef SPARSE_SLICES_ENCODE_H
#define SPARSE_SLICES_ENCODE_H

#include "portable/slice_format.h"
#include "sparse/csr.h"

/* Slices with a longer row are ragged. */
enum { SLICE_MAX_ROW = 8192 };

struct slice_source {
    const struct csr *a;
    int32_t first_row;
    int height;
    bool single;
    struct column_range readable;
    bool shares_values; /* most slices do, so that padding costs little */
};

/* The most entries a row, padding included, in a slice that is not ragged. A stencil may be half
 * as wide again as the longest row and still be no larger than explicit columns; less with runs. */
static inline int slice_width_limit(int longest_row, int run)
{
    return longest_row + longest_row / (2 * run);
}

/* Chooses the kind, base and width. For a stencil it leaves the indices in `stencil`, which has
 * room for slice_width_limit() of them. */
struct slice slice_plan(struct slice_source source, int32_t *stencil);

/* The room that the slice takes, in the units of indices_at and values_at. */
int64_t slice_index_units(struct slice_source source, struct slice slice);
int64_t slice_value_units(struct slice_source source, struct slice slice);

/* These fill every byte of that room. */
void slice_write_indices(struct slice_source source, struct slice slice, const int32_t *stencil,
                         int32_t *out);
void slice_write_values(struct slice_source source, struct slice slice, const int32_t *stencil,
                        void *out);

#endif
