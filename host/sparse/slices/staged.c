#include "sparse/slices/staged.h"

#include "base/integers.h"
#include "base/memory.h"

/* Slices a view of the triangle that has empty rows at the end of each stage. */
static bool slice_triangle(const struct csr *a, bool lower, int64_t slice_count,
                           struct slice_options options, struct staged_slices *out,
                           struct failure *failure)
{
    int64_t height = options.height;
    struct csr padded = *a;
    padded.rows = (int32_t)(slice_count * height);
    padded.offsets = allocate((int64_t)padded.rows + 1, sizeof *padded.offsets, failure);
    struct column_range *readable = allocate(slice_count, sizeof *readable, failure);
    bool ok = padded.offsets && readable;
    for (int32_t s = 0; ok && s < out->count; s++) {
        struct stage stage = out->stages[s];
        int32_t end = stage.first_row + stage.rows;
        for (int64_t k = 0; k <= round_up(stage.rows, height); k++)
            padded.offsets[stage.first_slice * height + k] =
                a->offsets[smaller(stage.first_row + k, end)];
        for (int64_t k = 0; k < divide_up(stage.rows, height); k++)
            readable[stage.first_slice + k] = lower ? (struct column_range){0, stage.first_row}
                                                    : (struct column_range){end, a->cols};
    }
    options.readable = readable;
    ok = ok && slices_from_csr(&padded, options, lower ? &out->lower : &out->upper, failure);
    free(padded.offsets);
    free(readable);
    return ok;
}

bool staged_slices_from_factor(const struct factor *factor, struct slice_options options,
                               struct staged_slices *out, struct failure *failure)
{
    const int32_t *starts = factor->stages.starts;
    options.single = factor->single;
    *out = (struct staged_slices){.count = factor->stages.count};
    out->stages = allocate(out->count, sizeof *out->stages, failure);
    if (!out->stages)
        return false;
    int64_t slices = 0;
    for (int32_t s = 0; s < out->count; s++) {
        out->stages[s] = (struct stage){starts[s], starts[s + 1] - starts[s], (int32_t)slices};
        slices += divide_up(out->stages[s].rows, options.height);
    }
    if (slices * options.height > SPD_MAX_ROWS)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "with its %d stages padded, the factor is beyond the limit of %d rows",
                    out->count, SPD_MAX_ROWS);
    return slice_triangle(&factor->lower, true, slices, options, out, failure) &&
           slice_triangle(&factor->upper, false, slices, options, out, failure);
}

void staged_slices_free(struct staged_slices *staged)
{
    free(staged->stages);
    slices_free(&staged->lower);
    slices_free(&staged->upper);
    *staged = (struct staged_slices){0};
}
