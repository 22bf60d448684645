/* Each thread takes a range of the result's rows and scans the matrix for them, so the result needs
 * no sorting and does not depend on the threads. It skips the blocks of rows that have no such
 * column, which in a banded matrix is nearly all. */
#include "sparse/csr.h"

#include "base/team.h"
#include "base/watch.h"

#include <string.h>

enum { BLOCKS = 1024 };

struct range {
    int32_t first, end;
};

static struct range part_of(int64_t size, int64_t part, int64_t parts)
{
    return (struct range){(int32_t)(size * part / parts), (int32_t)(size * (part + 1) / parts)};
}

static struct range columns_in(const struct csr *a, struct range rows)
{
    struct range columns = {a->cols, 0};
    for (int32_t i = rows.first; i < rows.end; i++) {
        if (csr_row_length(a, i) > 0) {
            columns.first = (int32_t)smaller(columns.first, a->columns[a->offsets[i]]);
            columns.end = (int32_t)larger(columns.end, a->columns[a->offsets[i + 1] - 1] + 1);
        }
    }
    return columns;
}

/* Without arrays for the entries it counts them; with arrays, offsets[j] is row j's cursor. */
static void place_columns(const struct csr *a, struct range rows, int32_t first, int32_t end,
                          struct csr *out, struct failure *failure)
{
    for (int32_t i = rows.first; i < rows.end && !is_cancelled_at(failure, i); i++) {
        int64_t stop = a->offsets[i + 1];
        if (stop == a->offsets[i] || a->columns[stop - 1] < first)
            continue;
        for (int64_t k = a->offsets[i]; k < stop && a->columns[k] < end; k++) {
            int32_t j = a->columns[k];
            if (j >= first && !out->values) {
                out->offsets[j + 1]++;
            } else if (j >= first) {
                int64_t at = out->offsets[j]++;
                out->columns[at] = i;
                out->values[at] = a->values[k];
            }
        }
    }
}

static void place_all(const struct csr *a, struct csr *out, struct failure *failure)
{
    const int team = team_size(csr_entries(a));
    if (team == 1) {
        place_columns(a, (struct range){0, a->rows}, 0, a->cols, out, failure);
        return;
    }
    struct range reach[BLOCKS];
#pragma omp parallel for num_threads(team)
    for (int block = 0; block < BLOCKS; block++)
        reach[block] = columns_in(a, part_of(a->rows, block, BLOCKS));
#pragma omp parallel for num_threads(team)
    for (int member = 0; member < team; member++) {
        const struct range own = part_of(a->cols, member, team);
        for (int block = 0; block < BLOCKS; block++)
            if (reach[block].first < own.end && reach[block].end > own.first)
                place_columns(a, part_of(a->rows, block, BLOCKS), own.first, own.end, out, failure);
    }
}

bool csr_reserve_transpose(const struct csr *a, struct csr *out, struct failure *failure)
{
    if (!csr_begin(out, a->cols, a->rows, failure))
        return false;
    place_all(a, out, failure);
    return csr_reserve(out, failure);
}

void csr_fill_transpose(const struct csr *a, struct csr *out, int64_t *cursors,
                        struct failure *failure)
{
    struct csr view = *out;
    view.offsets = memcpy(cursors, out->offsets, (size_t)out->rows * sizeof *cursors);
    place_all(a, &view, failure);
}

bool csr_transpose(const struct csr *a, struct csr *out, struct failure *failure)
{
    if (!csr_reserve_transpose(a, out, failure))
        return false;
    place_all(a, out, failure);
    if (is_cancelled(failure))
        return false;
    csr_rewind(out);
    return !a->offd.ranks || offd_transpose(&a->offd, a->rows, a->cols, &out->offd);
}
