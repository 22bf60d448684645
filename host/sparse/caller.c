/* From the caller's arrays, in whatever form they are, to canonical CSR. */
#include "sparse/caller.h"

#include "base/memory.h"
#include "base/team.h"

#include <inttypes.h>
#include <math.h>

bool check_description(const spd_matrix *m, struct failure *failure)
{
    if ((unsigned)m->layout > SPD_CONTRIBUTIONS || (unsigned)m->row_type > SPD_INT64 ||
        (unsigned)m->column_type > SPD_INT64 || (unsigned)m->value_type > SPD_FLOAT32 ||
        (unsigned)m->triangle > SPD_UPPER || (unsigned)m->base > 1 ||
        (unsigned)m->memory > SPD_DEVICE)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the matrix's layout, types, triangle, base or memory hold an unknown value");
    if (m->rows < 1 || m->rows > SPD_MAX_ROWS)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "the matrix has %" PRId64 " rows; the limits are 1 and %d", m->rows,
                    SPD_MAX_ROWS);
    if (is_listed(m) && m->entries < 0)
        return FAIL(failure, SPD_ERROR_INPUT, "the number of entries is negative");
    if (!m->row_data || !m->columns || !m->values)
        return FAIL(failure, SPD_ERROR_USAGE, "an array of the matrix is NULL");
    return true;
}

bool check_offsets(const spd_matrix *m, struct failure *failure)
{
    if (m->layout != SPD_CSR)
        return true;
    int64_t previous = index_at(m->row_data, m->row_type, 0);
    if (previous != m->base)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "the first row offset is %" PRId64 ", but the index base is %d", previous,
                    m->base);
    for (int64_t i = 1; i <= m->rows; i++) {
        int64_t offset = index_at(m->row_data, m->row_type, i);
        if (offset < previous)
            return FAIL(failure, SPD_ERROR_INPUT,
                        "the row offsets fall from %" PRId64 " to %" PRId64 " in row %" PRId64,
                        previous, offset, i - 1 + m->base);
        previous = offset;
    }
    return true;
}

static inline struct entry entry_of_whole(const spd_matrix *m, struct extent whole, int64_t group,
                                          int64_t at)
{
    struct entry e = entry_at(m, group, at);
    e.row += m->layout == SPD_CSR ? whole.first_row : 0;
    return e;
}

static inline const char *entry_fault(const spd_matrix *m, struct extent whole, struct entry e)
{
    if (e.row < m->base || e.row - m->base >= whole.rows)
        return "has a row index outside the matrix";
    if (e.row - m->base < whole.first_row || e.row - m->base - whole.first_row >= m->rows)
        return "lies in a row of another rank";
    if (e.column < m->base || e.column - m->base >= whole.columns)
        return "has a column index outside the matrix";
    if (m->triangle == SPD_LOWER && e.column > e.row)
        return "lies above the diagonal, but only the lower triangle was announced";
    if (m->triangle == SPD_UPPER && e.column < e.row)
        return "lies below the diagonal, but only the upper triangle was announced";
    return isfinite(e.value) ? NULL : "is not finite";
}

bool check_entries(const spd_matrix *matrix, struct extent whole, struct failure *failure)
{
    const spd_matrix m = *matrix;
    int64_t groups = group_count(&m);
    int64_t bad = groups;
#pragma omp parallel for num_threads(team_size(group_start(&m, groups))) firstprivate(m)           \
    reduction(min                                                                                  \
              : bad)
    for (int64_t group = 0; group < groups; group++)
        for (int64_t k = group_start(&m, group); k < group_start(&m, group + 1); k++)
            if (entry_fault(&m, whole, entry_of_whole(&m, whole, group, k)))
                bad = smaller(bad, group);
    if (bad == groups)
        return true;
    int64_t k = group_start(&m, bad);
    while (!entry_fault(&m, whole, entry_of_whole(&m, whole, bad, k)))
        k++;
    struct entry e = entry_of_whole(&m, whole, bad, k);
    return FAIL(failure, SPD_ERROR_INPUT,
                "entry %" PRId64 " (row %" PRId64 ", column %" PRId64 ", value %g) %s", k + m.base,
                e.row, e.column, e.value, entry_fault(&m, whole, e));
}

int64_t first_bad_value(const void *values, spd_value_type type, int64_t count)
{
    int64_t bad = count;
#pragma omp parallel for num_threads(team_size(count)) reduction(min : bad)
    for (int64_t k = 0; k < count; k++)
        if (!isfinite(real_at(values, type, k)))
            bad = smaller(bad, k);
    return bad;
}

/* Whether a row's columns ascend within the matrix, and its values are finite. `narrowed` receives
 * the columns, unless it is NULL. */
static inline bool row_is_canonical(const spd_matrix *m, spd_index_type type, int64_t row,
                                    int32_t cols, int32_t *narrowed)
{
    const double *values = m->values;
    int64_t previous = m->base - 1;
    int faults = 0;
    for (int64_t k = group_start(m, row), end = group_start(m, row + 1); k < end; k++) {
        int64_t column = index_at(m->columns, type, k);
        faults |= (column <= previous) | !isfinite(values[k]);
        previous = column;
        if (narrowed)
            narrowed[k] = (int32_t)((uint64_t)column - (uint64_t)m->base);
    }
    return !faults && previous < (int64_t)cols + m->base;
}

/* The commonest input passes in one tight loop, and lends its values. Its columns are lent too,
 * unless they have another width or base. DECLINED for anything else, which gets the general
 * checks. */
static enum verdict lend(const spd_matrix *matrix, struct csr *a, struct failure *failure)
{
    const spd_matrix m = *matrix;
    if (m.layout != SPD_CSR || m.value_type != SPD_FLOAT64 || m.triangle != SPD_FULL)
        return DECLINED;
    bool narrows = m.column_type != SPD_INT32 || m.base != 0;
    int32_t *narrowed = narrows ? allocate(entry_count(&m), sizeof *narrowed, failure) : NULL;
    if (narrows && !narrowed)
        return FAILED;
    int faults = 0;
#pragma omp parallel for num_threads(team_size(entry_count(&m))) firstprivate(m)                   \
    reduction(|                                                                                    \
              : faults)
    for (int64_t i = 0; i < m.rows; i++)
        faults |= !(narrowed ? row_is_canonical(&m, m.column_type, i, a->cols, narrowed)
                             : row_is_canonical(&m, SPD_INT32, i, a->cols, NULL));
    if (faults) {
        free(narrowed);
        return DECLINED;
    }
    for (int64_t i = 0; i <= m.rows; i++)
        a->offsets[i] = group_start(&m, i);
    a->columns = narrows ? narrowed : (int32_t *)m.columns;
    a->values = (double *)m.values;
    a->borrowed = narrows ? CSR_VALUES : CSR_COLUMNS | CSR_VALUES;
    return DONE;
}

/* CSR with sorted rows, in floats, needs only a conversion in parallel. */
static bool copy_in_order(const spd_matrix *matrix, struct csr *a, struct failure *failure)
{
    const spd_matrix m = *matrix;
    for (int64_t i = 0; i < m.rows; i++)
        a->offsets[i + 1] = group_start(&m, i + 1) - group_start(&m, i);
    if (!csr_reserve(a, failure))
        return false;
#pragma omp parallel for num_threads(team_size(csr_entries(a))) firstprivate(m)
    for (int64_t k = 0; k < csr_entries(a); k++) {
        struct entry e = entry_at(&m, 0, k);
        a->columns[k] = (int32_t)(e.column - m.base);
        a->values[k] = e.value;
    }
    return true;
}

bool is_in_order(const spd_matrix *matrix)
{
    const spd_matrix m = *matrix;
    if (m.layout != SPD_CSR || m.triangle != SPD_FULL)
        return false;
    int faults = 0;
#pragma omp parallel for num_threads(team_size(entry_count(&m))) firstprivate(m)                   \
    reduction(|                                                                                    \
              : faults)
    for (int64_t i = 0; i < m.rows; i++)
        for (int64_t k = group_start(&m, i) + 1; k < group_start(&m, i + 1); k++)
            faults |=
                index_at(m.columns, m.column_type, k) <= index_at(m.columns, m.column_type, k - 1);
    return !faults;
}

/* Without arrays for the entries it counts them; with arrays, offsets[i] is row i's cursor. */
static inline void place(struct csr *a, int64_t row, int64_t column, double value)
{
    if (!a->values) {
        a->offsets[row + 1]++;
        return;
    }
    int64_t at = a->offsets[row]++;
    a->columns[at] = (int32_t)column;
    a->values[at] = value;
}

static void place_all(const spd_matrix *matrix, struct csr *a)
{
    const spd_matrix m = *matrix;
    for (int64_t group = 0; group < group_count(&m); group++) {
        for (int64_t k = group_start(&m, group); k < group_start(&m, group + 1); k++) {
            struct entry e = entry_at(&m, group, k);
            place(a, e.row - m.base, e.column - m.base, e.value);
            if (m.triangle != SPD_FULL && e.row != e.column)
                place(a, e.column - m.base, e.row - m.base, e.value);
        }
    }
}

bool refuse_sum(int64_t row, int64_t column, struct failure *failure)
{
    return FAIL(failure, SPD_ERROR_INPUT,
                "the sum of the duplicates at row %" PRId64 ", column %" PRId64 " is not finite",
                row, column);
}

bool check_sums(const struct csr *a, int base, struct failure *failure)
{
    for (int32_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            if (!isfinite(a->values[k]))
                return refuse_sum(i + base, a->columns[k] + base, failure);
    return true;
}

static bool convert(const spd_matrix *m, struct csr *a, struct failure *failure)
{
    if (is_in_order(m))
        return copy_in_order(m, a, failure);
    place_all(m, a);
    if (!csr_reserve(a, failure))
        return false;
    int64_t placed = csr_entries(a);
    place_all(m, a);
    csr_rewind(a);
    return csr_sort_and_merge(a, failure) &&
           (csr_entries(a) == placed || check_sums(a, m->base, failure));
}

bool csr_with_columns(const spd_matrix *matrix, int32_t cols, struct csr *a,
                      struct failure *failure)
{
    if (!check_description(matrix, failure) || !check_offsets(matrix, failure) ||
        !csr_begin(a, (int32_t)matrix->rows, cols, failure))
        return false;
    enum verdict lent = lend(matrix, a, failure);
    return lent == DONE ||
           (lent == DECLINED &&
            check_entries(matrix, (struct extent){0, matrix->rows, cols}, failure) &&
            convert(matrix, a, failure));
}

bool csr_from_caller(const spd_matrix *matrix, struct csr *a, struct failure *failure)
{
    return check_description(matrix, failure) &&
           csr_with_columns(matrix, (int32_t)matrix->rows, a, failure);
}
