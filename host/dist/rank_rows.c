#include "dist/rank_rows.h"

#include "base/memory.h"

#include <inttypes.h>
#include <math.h>

/* Any column may come here, even one that is outside the matrix. */
static inline bool is_far(const spd_matrix *m, int64_t first_row, int64_t at)
{
    uint64_t column = (uint64_t)index_at(m->columns, m->column_type, at);
    return column - (uint64_t)(first_row + m->base) >= (uint64_t)m->rows;
}

static int64_t count_far(const spd_matrix *matrix, int64_t first_row)
{
    const spd_matrix m = *matrix;
    int64_t far = 0;
    for (int64_t k = 0, count = entry_count(&m); k < count; k++)
        far += is_far(&m, first_row, k);
    return far;
}

/* Also gives the block its rows. False at a column outside the matrix. */
static bool list_far(const spd_matrix *matrix, struct extent whole, struct rank_rows *out,
                     int64_t *row_data)
{
    const spd_matrix m = *matrix;
    int64_t far = 0;
    for (int64_t group = 0, k = 0; group < group_count(&m); group++) {
        int64_t row =
            m.layout == SPD_CSR ? group : entry_at(&m, group, k).row - m.base - whole.first_row;
        int64_t far_before = far;
        for (int64_t end = group_start(&m, group + 1); k < end; k++) {
            if (!is_far(&m, whole.first_row, k))
                continue;
            int64_t column = index_at(m.columns, m.column_type, k);
            if (column < m.base || column - m.base >= whole.columns)
                return false;
            out->far.entries[far] = (struct offd_entry){row, column - m.base};
            out->positions[far++] = k;
        }
        if (m.layout == SPD_CSR)
            row_data[group + 1] = k - far;
        else if (far == far_before)
            row_data[group - far] = row;
    }
    out->far.count = far;
    return true;
}

/* The block's entries lie in runs, each of which ends at an entry of the off-diagonal block or at
 * the end. */
static int64_t run_end(const struct rank_rows *rows, int64_t run)
{
    return run < rows->far.count ? rows->positions[run] : rows->count;
}

static void take_columns(const spd_matrix *matrix, const struct rank_rows *rows, int32_t *own)
{
    const spd_matrix m = *matrix;
    int64_t first = rows->first_row + m.base;
    for (int64_t run = 0, k = 0; run <= rows->far.count; run++, k++)
        for (int64_t end = run_end(rows, run); k < end; k++)
            own[k - run] = (int32_t)(index_at(m.columns, m.column_type, k) - first);
}

/* False if one is not finite. */
static bool take_values(const void *values, struct rank_rows *rows, double *own)
{
    const spd_value_type type = rows->value_type;
    int faults = 0;
    for (int64_t run = 0, k = 0; run <= rows->far.count; run++, k++) {
        for (int64_t end = run_end(rows, run); k < end; k++) {
            own[k - run] = real_at(values, type, k);
            faults |= !isfinite(own[k - run]);
        }
        if (run < rows->far.count) {
            rows->far.entries[run].value = real_at(values, type, k);
            faults |= !isfinite(rows->far.entries[run].value);
        }
    }
    return !faults;
}

bool rank_rows_split(struct ranks *ranks, const spd_matrix *m, struct rank_rows *out,
                     spd_matrix *block)
{
    struct failure *failure = ranks->failure;
    const int64_t *starts = check_offsets(m, failure) ? ranks_starts(ranks, m->rows) : NULL;
    if (!starts)
        return false;
    struct extent whole = {starts[ranks_own(ranks)], starts[ranks_size(ranks)],
                           starts[ranks_size(ranks)]};
    if (whole.columns == 0)
        return FAIL(failure, SPD_ERROR_INPUT, "no rank has a row of the matrix");
    /* In full CSR the split itself meets every fault, so the check runs only to name one. */
    if ((m->layout != SPD_CSR || m->triangle != SPD_FULL) && !check_entries(m, whole, failure))
        return false;
    *out = (struct rank_rows){whole.first_row, (int32_t)m->rows, entry_count(m),
                              m->value_type,   m->triangle,      m->base};
    int64_t far = count_far(m, whole.first_row);
    int64_t own = out->count - far;
    *block = (spd_matrix){.size = sizeof *block,
                          .rows = m->rows,
                          .entries = own,
                          .row_data = allocate_zeroed(m->layout == SPD_CSR ? m->rows + 1 : own,
                                                      sizeof(int64_t), failure),
                          .columns = allocate(own, sizeof(int32_t), failure),
                          .values = allocate(own, sizeof(double), failure),
                          .layout = m->layout,
                          .row_type = SPD_INT64,
                          .triangle = m->triangle};
    out->positions = allocate(far, sizeof *out->positions, failure);
    if (!offd_reserve(&out->far, ranks, far) || failure->code != SPD_OK)
        return false;
    if (!list_far(m, whole, out, (int64_t *)block->row_data) ||
        !take_values(m->values, out, (double *)block->values))
        return check_entries(m, whole, failure);
    take_columns(m, out, (int32_t *)block->columns);
    return true;
}

void rank_rows_free(struct rank_rows *rows)
{
    offd_free(&rows->far);
    free(rows->positions);
}

double *rank_rows_update(struct rank_rows *rows, const void *values)
{
    struct failure *failure = rows->far.ranks->failure;
    double *own = allocate(rows->count - rows->far.count, sizeof *own, failure);
    if (!own || take_values(values, rows, own))
        return own;
    int64_t k = first_bad_value(values, rows->value_type, rows->count);
    failure_record(failure, SPD_ERROR_INPUT, "entry %" PRId64 " (value %g) is not finite",
                   k + rows->base, real_at(values, rows->value_type, k));
    free(own);
    return NULL;
}

bool rank_rows_offd(const struct rank_rows *rows, struct offd_block *out)
{
    struct ranks *ranks = rows->far.ranks;
    struct offd_block mirrored = {0};
    bool ok = offd_copy(&rows->far, out);
    offd_sort_and_merge(out);
    if (ok && ranks_any(ranks, rows->triangle != SPD_FULL))
        ok = offd_transpose(out, rows->rows, rows->rows, &mirrored) && offd_add(out, &mirrored);
    offd_free(&mirrored);
    for (int64_t k = 0; ok && k < out->count; k++)
        if (!isfinite(out->entries[k].value))
            return refuse_sum(rows->first_row + out->entries[k].row + rows->base,
                              out->entries[k].column + rows->base, ranks->failure);
    return ok;
}
