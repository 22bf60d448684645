#include "matrix/rank_rows.h"

#include "base/memory.h"

#include <inttypes.h>
#include <math.h>

/* Without arrays for the entries it only counts those of the border. */
static int64_t sort_entries(const spd_matrix *matrix, struct rank_rows *out,
                            const spd_matrix *block)
{
    const spd_matrix m = *matrix;
    int64_t *row_data = (int64_t *)block->row_data;
    int64_t first = out->first_row + m.base;
    int64_t own = 0;
    int64_t far = 0;
    for (int64_t group = 0; group < group_count(&m); group++) {
        for (int64_t k = group_start(&m, group); k < group_start(&m, group + 1); k++) {
            struct entry e = entry_at(&m, group, k);
            int64_t row = m.layout == SPD_CSR ? group : e.row - first;
            bool is_far = e.column < first || e.column - first >= m.rows;
            if (row_data && is_far) {
                out->far.entries[far] = (struct far_entry){row, e.column - m.base, e.value};
                out->positions[far] = k;
            } else if (row_data) {
                if (m.layout == SPD_TRIPLETS)
                    row_data[own] = row;
                ((int32_t *)block->columns)[own] = (int32_t)(e.column - first);
                ((double *)block->values)[own] = e.value;
            }
            far += is_far;
            own += !is_far;
        }
        if (row_data && m.layout == SPD_CSR)
            row_data[group + 1] = own;
    }
    return far;
}

bool rank_rows_split(struct ranks *ranks, const spd_matrix *m, int threads, struct rank_rows *out,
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
    if (!check_entries(m, whole, threads, failure))
        return false;
    *out = (struct rank_rows){whole.first_row, (int32_t)m->rows, entry_count(m),
                              m->value_type,   m->triangle,      m->base};
    int64_t far = sort_entries(m, out, block);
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
    if (!border_reserve(&out->far, ranks, far) || failure->code != SPD_OK)
        return false;
    out->far.count = sort_entries(m, out, block);
    return true;
}

void rank_rows_free(struct rank_rows *rows)
{
    border_free(&rows->far);
    free(rows->positions);
}

void block_arrays_free(spd_matrix *block)
{
    free((void *)block->row_data);
    free((void *)block->columns);
    free((void *)block->values);
}

double *rank_rows_update(struct rank_rows *rows, const void *values)
{
    struct failure *failure = rows->far.ranks->failure;
    double *own = allocate(rows->count - rows->far.count, sizeof *own, failure);
    for (int64_t k = 0, far = 0; own && k < rows->count; k++) {
        double value = value_of(values, rows->value_type, k);
        if (!isfinite(value)) {
            failure_record(failure, SPD_ERROR_INPUT, "entry %" PRId64 " (value %g) is not finite",
                           k + rows->base, value);
            free(own);
            return NULL;
        }
        if (far < rows->far.count && rows->positions[far] == k)
            rows->far.entries[far++].value = value;
        else
            own[k - far] = value;
    }
    return own;
}

bool rank_rows_border(const struct rank_rows *rows, struct border *out)
{
    struct ranks *ranks = rows->far.ranks;
    struct border mirrored = {0};
    bool ok = border_copy(&rows->far, out);
    border_sort_and_merge(out);
    if (ok && ranks_any(ranks, rows->triangle != SPD_FULL))
        ok = border_transpose(out, rows->rows, rows->rows, &mirrored) && border_add(out, &mirrored);
    border_free(&mirrored);
    for (int64_t k = 0; ok && k < out->count; k++)
        if (!isfinite(out->entries[k].value))
            return refuse_sum(rows->first_row + out->entries[k].row + rows->base,
                              out->entries[k].column + rows->base, ranks->failure);
    return ok;
}
