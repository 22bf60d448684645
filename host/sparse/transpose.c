/* Each thread takes a range of the result's rows and scans the whole matrix for them, so the result
 * needs no sorting and does not depend on the threads. Sorted rows make the scan cheap. */
#include "sparse/csr.h"

#include "base/team.h"
#include "base/watch.h"

#include <string.h>

/* Without arrays for the entries it counts them; with arrays, offsets[j] is row j's cursor. */
static void place_columns(const struct csr *a, int32_t first, int32_t end, struct csr *out,
                          struct failure *failure)
{
    for (int32_t i = 0; i < a->rows && !is_cancelled_at(failure, i); i++) {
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
    int team = team_size(csr_entries(a));
    int64_t parts = smaller(8, team); /* more would only add scans */
#pragma omp parallel for num_threads(team)
    for (int64_t part = 0; part < parts; part++)
        place_columns(a, (int32_t)(a->cols * part / parts), (int32_t)(a->cols * (part + 1) / parts),
                      out, failure);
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
