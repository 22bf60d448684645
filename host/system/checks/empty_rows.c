#include "system/checks/empty_rows.h"

#include "base/memory.h"

#include <math.h>

bool is_lone_diagonal(const struct csr *a, int32_t row)
{
    for (int64_t k = a->offsets[row]; k < a->offsets[row + 1]; k++)
        if (a->columns[k] != row && a->values[k] != 0)
            return false;
    for (int64_t k = offd_row_start(&a->offd, row);
         k < a->offd.count && a->offd.entries[k].row == row; k++)
        if (a->offd.entries[k].value != 0)
            return false;
    return true;
}

static bool is_empty(const struct csr *a, const double *diagonal, int32_t i)
{
    return diagonal[i] == 0 && is_lone_diagonal(a, i);
}

/* One that keeps the diagonal's range, and its sign. */
static double filling(const struct csr *a, const double *diagonal)
{
    double most[] = {0, 0};
    for (int32_t i = 0; i < a->rows; i++)
        most[diagonal[i] < 0] = fmax(most[diagonal[i] < 0], fabs(diagonal[i]));
    ranks_max(a->offd.ranks, most, 2);
    return most[0] >= most[1] ? most[0] : -most[1];
}

bool fill_empty_rows(struct csr *a, double *diagonal, struct empty_rows *out,
                     struct failure *failure)
{
    int64_t count = 0;
    for (int32_t i = 0; i < a->rows; i++)
        count += is_empty(a, diagonal, i);
    count = ranks_count(a->offd.ranks, count);
    double value = count > 0 ? filling(a, diagonal) : 0;
    if (value == 0)
        return true;
    struct csr filled = {0};
    *out = (struct empty_rows){allocate(a->rows, sizeof *out->of_row, failure), count};
    for (int32_t i = 0; out->of_row && i < a->rows; i++)
        out->of_row[i] = (int8_t)(!is_empty(a, diagonal, i) ? NOT_EMPTY
                                  : csr_find(a, i, i) < 0   ? DIAGONAL_MISSING
                                                            : DIAGONAL_ZERO);
    if (!out->of_row || !csr_copy_with_diagonal(a, out->of_row, &filled, failure)) {
        csr_free(&filled);
        return false;
    }
    for (int32_t i = 0; i < a->rows; i++)
        if (out->of_row[i])
            filled.values[csr_find(&filled, i, i)] = diagonal[i] = value;
    csr_free(a);
    *a = filled;
    return true;
}

void restore_empty_rows(struct csr *a, const struct empty_rows *empty)
{
    int64_t kept = 0;
    for (int64_t i = 0, k = 0; empty->of_row && i < a->rows; i++) {
        for (; k < a->offsets[i + 1]; k++) {
            a->columns[kept] = a->columns[k];
            a->values[kept] = empty->of_row[i] ? 0 : a->values[k];
            kept += empty->of_row[i] != DIAGONAL_MISSING || a->columns[k] != i;
        }
        a->offsets[i + 1] = kept;
    }
}
