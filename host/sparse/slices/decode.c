/* Undoes the slice form, or only its sharing, for a set-up that is repeated or refreshed. */
#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"
#include "sparse/slices/slices.h"

#include <string.h>

/* Counts the entries of a row, and writes them too once `out` has room for them. */
static int32_t decode_row(const struct slices *a, int32_t row, struct csr *out)
{
    struct slice slice = a->arrays.slices[row / a->height];
    const int32_t *indices = slice_indices(&a->arrays, slice);
    const void *values = slice_values(&a->arrays, slice, a->height);
    int lane = row % a->height;
    int64_t first = lane;
    int64_t stride = a->height;
    int32_t width = slice.width;
    if (slice.kind == SLICE_RAGGED) {
        first = 0;
        for (int before = 0; before < lane; before++)
            first += indices[before];
        stride = 1;
        width = indices[lane];
        indices += a->height;
    }
    int32_t count = 0;
    int run = slice_is_stencil(slice) || slice.kind == SLICE_RAGGED ? 1 : slice.run;
    for (int32_t k = 0; k < width; k++) {
        int64_t at = slice.kind == SLICE_BANDS ? indices[width + k] + lane : first + k * stride;
        int64_t index_at = first + k / run * stride;
        double value = real_at(values, a->arrays.single, at);
        if (is_padding(value))
            continue;
        if (out->values) {
            int32_t *column = &out->columns[out->offsets[row] + count];
            if (slice_is_stencil(slice))
                *column = slice.base + indices[k] + lane;
            else if (slice.kind == SLICE_NARROW)
                *column = slice.base + ((const uint16_t *)indices)[index_at] + k % run;
            else
                *column = slice.base + indices[index_at] + k % run;
            out->values[out->offsets[row] + count] = value;
        }
        count++;
    }
    return count;
}

bool slices_to_csr(const struct slices *a, struct csr *out, struct failure *failure)
{
    if (!csr_begin(out, a->rows, a->cols, failure))
        return false;
#pragma omp parallel for num_threads(team_size(8L * a->rows))
    for (int32_t i = 0; i < a->rows; i++)
        out->offsets[i + 1] = is_cancelled_at(failure, i) ? 0 : decode_row(a, i, out);
    if (!csr_reserve(out, failure))
        return false;
#pragma omp parallel for num_threads(team_size(csr_entries(out)))
    for (int32_t i = 0; i < a->rows; i++)
        if (!is_cancelled_at(failure, i))
            decode_row(a, i, out);
    return !is_cancelled(failure);
}

static int64_t value_units(const struct slices *a, struct slice slice)
{
    int64_t entries = 0;
    for (int lane = 0; slice.kind == SLICE_RAGGED && lane < a->height; lane++)
        entries += slice_indices(&a->arrays, slice)[lane];
    return slice.kind == SLICE_RAGGED ? divide_up(entries, a->height) : slice.width;
}

bool slices_unshare(struct slices *a, struct failure *failure)
{
    const size_t size = real_size(a->arrays.single);
    const size_t unit = (size_t)a->height * size;
    int64_t units = 0;
    for (int64_t s = 0; s < a->count; s++)
        units += value_units(a, a->arrays.slices[s]);
    char *values = units <= UINT32_MAX ? allocate(units, unit, failure) : NULL;
    if (!values)
        return FAIL(failure, SPD_ERROR_MEMORY, "the matrix has too many entries to store each");
    for (int64_t s = 0, at = 0; s < a->count; s++) {
        struct slice *slice = &a->arrays.slices[s];
        const char *from = slice_values(&a->arrays, *slice, a->height);
        const int32_t *places = slice_indices(&a->arrays, *slice) + slice->width;
        const int64_t count = value_units(a, *slice);
        for (int64_t k = 0; k < count; k++)
            memcpy(values + (size_t)(at + k) * unit,
                   from + (slice->kind == SLICE_BANDS ? places[k] : k * a->height) * (int64_t)size,
                   unit);
        if (slice->kind == SLICE_BANDS)
            slice->kind = SLICE_STENCIL;
        slice->values_at = (uint32_t)at;
        at += count;
    }
    free(a->arrays.values);
    free(a->arrays.bands);
    a->arrays.values = values;
    a->arrays.bands = NULL;
    a->value_count = units * a->height;
    a->band_count = 0;
    a->shares_values = false;
    return true;
}
